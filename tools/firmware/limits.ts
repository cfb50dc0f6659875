/** What an image must keep to. */
import { InputError } from "../../host/base/errors.js";
import { FAMILIES } from "../../host/base/families.js";
import { packagePath } from "../../host/base/paths.js";
import { readCore } from "../../host/files/core.js";
import { BuildError, runTool } from "./cache.js";

export const STACK_BYTES = 8 * 1024;
/** Of the chip's 96 KiB. */
export const RAM_LIMIT_BYTES = 88 * 1024;
/** Sectors 0 to 5. The rest is storage. */
export const FLASH_LIMIT_BYTES = 256 * 1024;
const RAM_START = 0x2000_0000;
const HEAP_SYMBOL = /^_*(malloc|calloc|realloc|sbrk)(_r)?$/;

export interface Usage {
  flashBytes: number;
  /** With the stack. */
  ramBytes: number;
}

/** A section named `.stack` is the stack, which is counted whether or not the linker script declares it. */
async function staticRamBytes(elf: string): Promise<number> {
  const rows = (await runTool("arm-none-eabi-size", ["-A", elf])).split("\n").map((row) => row.split(/\s+/));
  const inRam = rows.filter(([name, , address]) => Number(address) >= RAM_START && name !== ".stack");
  return inRam.reduce((sum, [, bytes]) => sum + Number(bytes), 0);
}

export async function checkImage(elf: string, flashBytes: number): Promise<Usage> {
  const symbols = (await runTool("arm-none-eabi-nm", [elf])).split(/\s+/);
  const heapSymbol = symbols.find((name) => HEAP_SYMBOL.test(name));
  if (heapSymbol) throw new BuildError(`the firmware must use no heap, but ${heapSymbol} is linked`);

  const ramBytes = (await staticRamBytes(elf)) + STACK_BYTES;
  if (ramBytes > RAM_LIMIT_BYTES) {
    throw new BuildError(`the firmware needs ${ramBytes} bytes of RAM with its stack; the limit is ${RAM_LIMIT_BYTES}`);
  }
  if (flashBytes > FLASH_LIMIT_BYTES) {
    throw new BuildError(`the image is ${flashBytes} bytes long, and storage begins at ${FLASH_LIMIT_BYTES}`);
  }
  return { flashBytes, ramBytes };
}

/** The built-in cores, by family. They must pass the checks that any other does. */
export async function checkBuiltInCores(): Promise<Uint8Array[]> {
  return Promise.all(FAMILIES.map(({ path }) => readCore(packagePath(path)))).catch((error: unknown) => {
    throw error instanceof InputError ? new BuildError(error.message) : error;
  });
}
