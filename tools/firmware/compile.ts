import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, resolve } from "node:path";
import { packagePath } from "../../host/base/paths.js";
import { cLayout } from "../generate/c.js";
import { cachedFile, cachedFolder, hashOf, runTool } from "./cache.js";
import { inlineDispatch, type Wasm3 } from "./wasm3.js";

export const GCC = "arm-none-eabi-gcc";
export const TARGET_FLAGS = ["-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"];
export const STRICT_FLAGS = ["-std=c11", "-Wall", "-Wextra", "-Werror"];
const CODE_FLAGS = [
  ...TARGET_FLAGS,
  "-O2",
  "-g",
  "-ffunction-sections",
  "-fdata-sections",
  // A fused multiply-add rounds once, and Wasm twice.
  "-ffp-contract=off",
  "-fno-math-errno",
  "-Ifirmware",
];
const WASM3_FLAGS = ["-std=gnu11", "-w", "-fno-strict-aliasing", "-fwrapv"];
const OPERATION_FLAGS = [
  ...["-include", "runtime/wasm3/registers.h"],
  // These would turn short loops into library calls, and operations that end alike into extra jumps.
  ...["-fno-tree-loop-distribute-patterns", "-fno-crossjumping", "-fno-ipa-icf"],
];

/** Files under a folder of the package that end in `suffix`, as paths from the package. */
export function filesUnder(folder: string, suffix: string): string[] {
  const names = readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" });
  return names
    .filter((name) => name.endsWith(suffix))
    .map((name) => `${folder}/${name}`)
    .sort();
}

export const readSource = (path: string): string => readFileSync(resolve(packagePath("."), path), "utf8");
export const headersHash = (folder: string): string => hashOf(filesUnder(folder, ".h").map(readSource));

/** The folder that holds the generated layout.h. */
export const layoutFolder = (): string => cachedFolder("layout", { "layout.h": cLayout() });

/** Like `map`, with one job running for each processor. */
async function inParallel<T>(jobs: (() => Promise<T>)[]): Promise<T[]> {
  const results: T[] = [];
  const queue = jobs.entries();
  const work = async (): Promise<void> => {
    for (const [index, job] of queue) results[index] = await job();
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return results;
}

export type Macros = Readonly<Record<string, number>>;

/** Only those that the source names, so that the other sources' objects stay in the cache. */
const macroFlags = (source: string, macros: Macros): string[] =>
  Object.entries(macros).flatMap(([name, value]) => (readSource(source).includes(name) ? [`-D${name}=${value}`] : []));

/** Compiles wasm3 and the project's `sources`, and gives the paths of the objects. */
export async function compileAll(sources: string[], wasm3: Wasm3, stock: boolean, macros: Macros): Promise<string[]> {
  const version = await runTool(GCC, ["--version"]);
  const object = (source: string, inputs: string[], make: (path: string) => Promise<unknown>): Promise<string> =>
    cachedFile(`${basename(source, ".c")}.o`, [version, source, readSource(source), ...inputs], make);
  const plain = (source: string, flags: string[], headers: string): Promise<string> =>
    object(source, [...flags, headers], (path) => runTool(GCC, [...flags, "-c", source, "-o", path]));

  const wasm3Flags = [...CODE_FLAGS, ...WASM3_FLAGS, ...wasm3.flags];
  const operations = (source: string): Promise<string> => {
    const flags = [...wasm3Flags, ...OPERATION_FLAGS];
    return object(source, [...flags, runtimeHeaders, readSource("tools/firmware/wasm3.ts")], async (path) => {
      const assembly = inlineDispatch(await runTool(GCC, [...flags, "-S", source, "-o", "-"]));
      await runTool(GCC, [...TARGET_FLAGS, "-x", "assembler", "-c", "-", "-o", path], assembly);
    });
  };

  const ownFlags = [...CODE_FLAGS, ...STRICT_FLAGS, `-I${layoutFolder()}`, ...wasm3.flags];
  const [ownHeaders, runtimeHeaders] = ["firmware", "firmware/runtime"].map(headersHash);
  return inParallel([
    ...wasm3.sources.map(
      (source) => () =>
        !stock && source.endsWith("m3_compile.c") ? operations(source) : plain(source, wasm3Flags, runtimeHeaders),
    ),
    ...sources.map((source) => () => plain(source, [...ownFlags, ...macroFlags(source, macros)], ownHeaders)),
  ]);
}
