import { readFileSync } from "node:fs";
import { InputError } from "../errors.js";
import { packagePath } from "../paths.js";

export const BUILT_IN_CORE_PATH = packagePath("build/core.wasm");
/** The counter of a module that has been through `meter`. */
export const STEPS_EXPORT = "uwbloc steps left";
/** Calls and turns of loops. Each costs a board some fuel, so nothing that a board would finish is stopped here. */
const MAX_STEPS = 200_000;

let builtIn: WebAssembly.Module | undefined;

export function builtInCoreBytes(): Uint8Array<ArrayBuffer> {
  return readFileSync(BUILT_IN_CORE_PATH);
}

/** The compiled core that ships with this package: the same bytes that the firmware carries. */
export function builtInCore(): WebAssembly.Module {
  return (builtIn ??= new WebAssembly.Module(builtInCoreBytes()));
}

/** The exports of a new instance. Those of a metered module throw an InputError if they trap or do not return. */
export function instantiate(module: WebAssembly.Module, name = "the core"): WebAssembly.Exports {
  const { exports } = new WebAssembly.Instance(module);
  const steps = exports[STEPS_EXPORT];
  if (!(steps instanceof WebAssembly.Global)) return exports;

  const guard =
    (entry: string, run: CallableFunction) =>
    (...args: unknown[]): unknown => {
      steps.value = MAX_STEPS;
      try {
        return run(...args);
      } catch (error) {
        if (steps.value < 0) throw new InputError(`${name} is stuck in ${entry}: no end after ${MAX_STEPS} steps`);
        throw new InputError(`${name} trapped in ${entry}: ${(error as Error).message}`);
      }
    };
  return Object.fromEntries(
    Object.entries(exports).map(([entry, value]) => [entry, typeof value === "function" ? guard(entry, value) : value]),
  );
}
