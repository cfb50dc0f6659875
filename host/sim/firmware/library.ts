/** Compiles the emulator's C sources on first use, and binds their functions. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { InputError } from "../../base/errors.js";
import { packagePath } from "../../base/paths.js";

/** An address in the native library's memory. */
export type Pointer = { readonly isPointer: unique symbol };

/** The part of koffi that is used. It is declared here so that the project builds where koffi did not install. */
interface Koffi {
  load(path: string): { func(declaration: string): unknown };
  view(pointer: Pointer, bytes: number): ArrayBuffer;
}

const FLAGS = ["-std=gnu11", "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-fvisibility=hidden"];
const LIBRARIES = ["-lunicorn", "-lm"];

function writableFolder(): string {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "uwbloc");
  const folders = [packagePath("build/emulator"), cache];
  for (const folder of folders) {
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.W_OK);
      return folder;
    } catch {
      continue;
    }
  }
  throw new InputError(
    `the firmware engine must compile its emulator, and can write to neither ${folders.join(" nor ")}`,
  );
}

export function compileLibrary(compiler: string, sources: string[], path: string): void {
  const draft = `${path}.${process.pid}-${threadId}`;
  const { error, status, stderr } = spawnSync(compiler, [...FLAGS, ...sources, "-o", draft, ...LIBRARIES], {
    encoding: "utf8",
  });
  // Others may be compiling or loading it at this moment.
  if (status === 0) return renameSync(draft, path);
  rmSync(draft, { force: true });
  if (error) throw new InputError(`the firmware engine needs a C compiler, and ${compiler} did not run: install gcc`);
  if (/unicorn\.h.*(No such file|not found)|-lunicorn/.test(stderr)) {
    throw new InputError("the firmware engine needs Unicorn 2: install libunicorn-dev");
  }
  throw new InputError(`the emulator did not compile; it needs Unicorn 2 (libunicorn-dev):\n${stderr}`);
}

function libraryPath(): string {
  const folder = packagePath("host/sim/emulator");
  const files = readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
  const hash = createHash("sha256").update([process.platform, process.arch, ...FLAGS].join());
  for (const file of files) hash.update(readFileSync(file));
  const path = join(writableFolder(), `emulator-${hash.digest("hex").slice(0, 16)}.so`);
  const sources = files.filter((file) => file.endsWith(".c"));
  if (!existsSync(path)) compileLibrary(process.env.CC || "cc", sources, path);
  return path;
}

let loaded: { koffi: Koffi; library: ReturnType<Koffi["load"]> } | undefined;

function load(): NonNullable<typeof loaded> {
  if (loaded) return loaded;
  let koffi: Koffi;
  try {
    koffi = createRequire(import.meta.url)("koffi") as Koffi;
  } catch {
    throw new InputError(
      "the firmware engine needs the optional npm package koffi: install uwbloc without --omit=optional",
    );
  }
  return (loaded = { koffi, library: koffi.load(libraryPath()) });
}

/** The C function with this declaration. Nothing is compiled or loaded before the first call. */
export function native<Arguments extends unknown[], Result = void>(
  declaration: string,
): (...args: Arguments) => Result {
  let bound: ((...args: Arguments) => Result) | undefined;
  return (...args) => (bound ??= load().library.func(declaration) as (...args: Arguments) => Result)(...args);
}

/** Native memory, not a copy. It must not be touched once its owner has freed it. */
export function nativeMemory(pointer: Pointer, bytes: number): ArrayBuffer {
  return bytes === 0 ? new ArrayBuffer(0) : load().koffi.view(pointer, bytes);
}
