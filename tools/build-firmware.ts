// Builds build/firmware/uwbloc.{elf,bin}.
import { existsSync, readFileSync } from "node:fs";
import "./build-core.js";
import { BuildError } from "./firmware/cache.js";
import { buildImage } from "./firmware/image.js";
import { FLASH_LIMIT_BYTES, RAM_LIMIT_BYTES, STACK_BYTES } from "./firmware/limits.js";
import { writeBuildFile } from "./steps.js";

/** Where Debian and Ubuntu keep the notices of the C library that the image links. */
const NEWLIB_NOTICES = "/usr/share/doc/libnewlib-arm-none-eabi/copyright";

const kib = (bytes: number): string => (bytes / 1024).toFixed(1);

try {
  const { flashBytes, ramBytes } = await buildImage();
  if (existsSync(NEWLIB_NOTICES)) writeBuildFile("build/firmware/newlib-notices.txt", readFileSync(NEWLIB_NOTICES));
  console.log("build/firmware/uwbloc.bin");
  console.log(`  flash  ${kib(flashBytes)} of ${kib(FLASH_LIMIT_BYTES)} KiB`);
  console.log(`  RAM    ${kib(ramBytes)} of ${kib(RAM_LIMIT_BYTES)} KiB, with ${kib(STACK_BYTES)} for the stack`);
} catch (error) {
  if (!(error instanceof BuildError)) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
