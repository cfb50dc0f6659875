import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { FAMILIES } from "../../host/base/families.js";
import { packagePath } from "../../host/base/paths.js";
import { requireSystemPackages } from "../system.js";
import { cachedFile, cachedFolder, runTool, writeAtomically } from "./cache.js";
import { compileAll, filesUnder, GCC, type Macros, readSource, TARGET_FLAGS } from "./compile.js";
import { checkBuiltInCores, checkImage, type Usage } from "./limits.js";
import { prepareWasm3 } from "./wasm3.js";

const LINKER_SCRIPT = "firmware/board/stm32f401.ld";
/** The firmware itself has no call of this, but it tells how much room a core leaves. */
const KEPT = "-Wl,--undefined=arena_free_bytes";
const LINK_FLAGS = [...TARGET_FLAGS, "-nostartfiles", "-Wl,--gc-sections", KEPT, "-T", LINKER_SCRIPT];

export interface ImageOptions {
  /** Where uwbloc.elf and uwbloc.bin go: absolute, or from the package. */
  folder?: string;
  /** The built-in core of every family, if not those in build/. It is embedded unchecked, so that tests can give a bad one. */
  module?: Uint8Array;
  /** wasm3 as published, to measure against. Never for a board: it stops neither endless loops nor deep recursion. */
  stock?: boolean;
  /** For the few that the C leaves open, such as ARM_AHEAD_US. Tests use them to put a fault back. */
  macros?: Macros;
}

export interface Image extends Usage {
  elf: string;
  bin: string;
}

function moduleSource(modules: Uint8Array[]): string {
  const source = [
    '#include "runtime/core.h"',
    ...modules.map((module, family) => `static const uint8_t module${family}[] = {${module.join(",")}};`),
    `const Module core_built_in[] = {${modules.map((module, family) => `{module${family}, ${module.length}}`).join(",")}};`,
    `const size_t core_built_in_count = ${modules.length};`,
  ];
  return join(cachedFolder("module", { "module.c": source.join("\n") }), "module.c");
}

/** Builds a firmware image, redoing only what has changed. Throws BuildError. */
export async function buildImage({
  folder = "build/firmware",
  module,
  stock = false,
  macros = {},
}: ImageOptions = {}): Promise<Image> {
  requireSystemPackages("firmware");
  const sources = [
    ...filesUnder("firmware", ".c").filter((path) => !path.startsWith("firmware/test/")),
    ...(stock ? ["firmware/test/stock_interpreter.c"] : []),
    moduleSource(module ? FAMILIES.map(() => module) : await checkBuiltInCores()),
  ];
  const objects = await compileAll(sources, prepareWasm3(stock), stock, macros);
  const linked = await cachedFile("uwbloc.elf", [...LINK_FLAGS, readSource(LINKER_SCRIPT), ...objects], (path) =>
    runTool(GCC, [...LINK_FLAGS, ...objects, "-lm", "-o", path]),
  );
  const flat = await cachedFile("uwbloc.bin", [linked], (path) =>
    runTool("arm-none-eabi-objcopy", ["-O", "binary", "--gap-fill", "0xff", linked, path]),
  );
  const flash = readFileSync(flat);
  const usage = await checkImage(linked, flash.length);

  const [elf, bin] = ["uwbloc.elf", "uwbloc.bin"].map((name) => resolve(packagePath("."), folder, name));
  writeAtomically(elf, readFileSync(linked));
  writeAtomically(bin, flash);
  return { elf, bin, ...usage };
}
