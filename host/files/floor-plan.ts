/** The picture that a site file puts on the floor of the live page. */
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { InputError } from "../base/errors.js";
import type { Site } from "../site/schema.js";

/** By how a file starts, in Latin-1. SVG is left out, because it can hold scripts. */
const SIGNATURES = { "image/png": /^\x89PNG/, "image/jpeg": /^\xff\xd8\xff/, "image/webp": /^RIFF.{4}WEBP/s };
const SIGNATURE_BYTES = 12;

export interface FloorPlan {
  /** x and y of the picture's bottom left and top right corners. */
  min: number[];
  max: number[];
  type: string;
  bytes: Uint8Array;
}

/** The picture's path is relative to the site file's. */
export async function readFloorPlan({ floor_plan: plan }: Site, sitePath: string): Promise<FloorPlan | undefined> {
  if (!plan) return undefined;
  const path = resolve(dirname(sitePath), plan.image);
  const bytes = await readFile(path).catch(({ code, message }: NodeJS.ErrnoException) => {
    throw new InputError(
      `${sitePath}: floor_plan: cannot read ${path}: ${code === "ENOENT" ? "there is no such file" : message}`,
    );
  });
  const start = bytes.toString("latin1", 0, SIGNATURE_BYTES);
  const [type] = Object.entries(SIGNATURES).find(([, signature]) => signature.test(start)) ?? [];
  if (!type)
    throw new InputError(
      `${sitePath}: floor_plan: ${path} is not a PNG, JPEG or WebP picture; save it as one of those`,
    );
  return { min: plan.min, max: plan.max, type, bytes };
}
