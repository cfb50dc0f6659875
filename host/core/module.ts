import { instantiateSync } from "@assemblyscript/loader";
import { CORE_BASE64 } from "#core-base64";
import { InputError } from "../base/errors.js";

/** The counter of a module that has been through `meter`. */
export const STEPS_EXPORT = "uwbloc steps left";
/** Calls and turns of loops. Each costs a board some fuel, so nothing that a board would finish is stopped here. */
const MAX_STEPS = 200_000;

let builtIn: WebAssembly.Module | undefined;

/** The build also writes the core as a module of JavaScript, so that the estimators need no file system. */
export function builtInCoreBytes(): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(CORE_BASE64), (character) => character.charCodeAt(0));
}

/** The compiled core that ships with this package: the same bytes that the firmware carries. */
export function builtInCore(): WebAssembly.Module {
  return (builtIn ??= new WebAssembly.Module(builtInCoreBytes()));
}

/** The exports of a new instance. Those of a metered module throw an InputError if they trap or do not return. */
export function instantiate(module: WebAssembly.Module, name = "the core"): WebAssembly.Exports {
  const { exports } = instantiateSync<WebAssembly.Exports>(module);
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
