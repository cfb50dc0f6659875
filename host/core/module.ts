import { instantiateSync } from "@assemblyscript/loader";
import { CORES_BASE64 } from "#core-base64";
import { InputError } from "../base/errors.js";
import { FAMILIES } from "../base/families.js";
import { Family } from "../base/layout/index.js";

/** The counter of a module that has been through `meter`. */
export const STEPS_EXPORT = "uwbloc steps left";
/** Calls and turns of loops. Each costs a board some fuel, so nothing that a board would finish is stopped here. */
const MAX_STEPS = 200_000;

/** What a core serves that does not export `families`: all that there was before that export. */
const FIRST_FAMILIES = (1 << Family.TwoWay) | (1 << Family.Tdoa);

const builtIn: WebAssembly.Module[] = [];

/** The build also writes the cores as a module of JavaScript, so that the estimators need no file system. */
export function builtInCoreBytes(family: number = Family.TwoWay): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(CORES_BASE64[family]), (character) => character.charCodeAt(0));
}

/** A compiled core that ships with this package: the same bytes that the firmware carries. */
export function builtInCore(family: number = Family.TwoWay): WebAssembly.Module {
  return (builtIn[family] ??= new WebAssembly.Module(builtInCoreBytes(family)));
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

/** Throws an InputError unless the module serves this family of schemes. */
export function requireFamily(module: WebAssembly.Module, family: number, name = "the core"): void {
  const { families } = instantiate(module, name) as { families?: () => number };
  const mask = families?.() ?? FIRST_FAMILIES;
  if (mask & (1 << family)) return;
  const served = FAMILIES.filter((_, each) => mask & (1 << each)).map(({ words }) => words);
  const { words, folder } = FAMILIES[family];
  throw new InputError(
    `${name} lacks the site's scheme, ${words}: it serves ${served.join(" and ") || "none that this uwbloc knows"}; ` +
      `compile assembly/${folder}/index.ts instead`,
  );
}
