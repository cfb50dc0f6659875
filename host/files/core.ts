/** Reads a core module, and refuses one that a board would not load. */
import { InputError } from "../base/errors.js";
import { MAX_MODULE_BYTES } from "../base/layout/index.js";
import { packagePath } from "../base/paths.js";
import { closeInput, openInput, peek } from "./input.js";

export interface Core {
  bytes: Uint8Array;
  /** To run in Node, where it can neither hang nor crash the tool. */
  module: WebAssembly.Module;
}

export async function openCore(path: string, options?: { needsBank: boolean }): Promise<Core> {
  const { head: bytes, input } = await peek(openInput(path), (head) => head.length > MAX_MODULE_BYTES);
  await closeInput(input);
  // Most runs never need the parser.
  const { checkCore } = await import("../core/check.js");
  try {
    return { bytes, module: checkCore(bytes, options).module };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`cannot use ${input.name} as a core: ${error.message}`);
  }
}

/** By default, the core for two-way ranging that ships with this package. */
export async function readCore(path = packagePath("build/core.wasm")): Promise<Uint8Array> {
  return (await openCore(path)).bytes;
}
