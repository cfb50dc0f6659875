/** Tells a ROS bag by its first bytes, without loading a library. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { closeInput, type Input, openInput, peek } from "../input.js";

export const MAGICS = { ros1: "#ROSBAG V2.0\n", mcap: "\x89MCAP0\r\n", db3: "SQLite format 3\0" };
export type BagKind = keyof typeof MAGICS;

export function bagKind(head: Buffer): BagKind | undefined {
  const kinds = Object.keys(MAGICS) as BagKind[];
  return kinds.find((kind) => head.toString("latin1", 0, MAGICS[kind].length) === MAGICS[kind]);
}

/** ROS 2 records into a folder, and starts a new file there whenever one grows too large. Empty for any other path. */
export function filesOfBagFolder(path: string): string[] {
  try {
    const names = readdirSync(path).filter((name) => /\.(?:mcap|db3)(?:\.zstd)?$/.test(name));
    const unpacked = names.filter(
      (name) => !(name.endsWith(".zstd") && names.includes(name.slice(0, -".zstd".length))),
    );
    return unpacked.sort((a, b) => a.localeCompare(b, "en", { numeric: true })).map((name) => join(path, name));
  } catch {
    return [];
  }
}

/** `undefined` for a bag, which is read by its path and not as a stream. */
export async function openUnlessBag(path: string): Promise<Input | undefined> {
  if (filesOfBagFolder(path).length > 0) return undefined;
  const { head, input } = await peek(openInput(path), ({ length }) => length >= MAGICS.db3.length);
  if (!bagKind(head)) return input;
  await closeInput(input);
  return undefined;
}
