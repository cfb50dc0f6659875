/** The firmware image, as it goes into a board's flash. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../../base/errors.js";
import { packagePath } from "../../base/paths.js";
import { fileError } from "../../files/input.js";

/** The STM32F401RE's memory. */
export const FLASH_START = 0x0800_0000;
const FLASH_BYTES = 512 * 1024;
const RAM_START = 0x2000_0000;
const RAM_BYTES = 96 * 1024;

export interface Image {
  path: string;
  bytes: Buffer;
}

function ownImagePath(): string {
  const path = packagePath("build/firmware/uwbloc.bin");
  if (existsSync(path)) return path;
  throw new InputError(
    'this copy of uwbloc has no firmware image; run "npm run build:firmware" in a clone of its repository, ' +
      "and flash from there, or give that clone's build/firmware/uwbloc.bin to --image",
  );
}

/** An image begins with the stack's address and that of its first instruction, which is odd in Thumb code. */
function canBoot(bytes: Buffer): boolean {
  if (bytes.length < 8) return false;
  const [stackAt, startAt] = [bytes.readUInt32LE(0) - RAM_START, bytes.readUInt32LE(4) - FLASH_START];
  return stackAt > 0 && stackAt <= RAM_BYTES && startAt > 0 && startAt < bytes.length && startAt % 2 === 1;
}

/** Reads the image at `path`, or else the package's own. */
export function readImage(path = ownImagePath()): Image {
  let bytes: Buffer | undefined;
  try {
    if (statSync(path).size <= FLASH_BYTES) bytes = readFileSync(path);
  } catch (error) {
    throw fileError(error, "read", path);
  }
  if (bytes && canBoot(bytes)) return { path: resolve(path), bytes };
  throw new InputError(`${path} is not a firmware image for the STM32F401RE; give the .bin file, not the .elf or .hex`);
}
