import { readFileSync } from "node:fs";
import { packagePath } from "../paths.js";

let builtIn: WebAssembly.Module | undefined;

export function builtInCoreBytes(): Uint8Array<ArrayBuffer> {
  return readFileSync(packagePath("build/core.wasm"));
}

/** The compiled core that ships with this package: the same bytes that the firmware carries. */
export function builtInCore(): WebAssembly.Module {
  return (builtIn ??= new WebAssembly.Module(builtInCoreBytes()));
}
