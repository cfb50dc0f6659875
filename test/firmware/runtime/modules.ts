import binaryen from "assemblyscript/binaryen";
import { INTERFACE_VERSION } from "../../../host/base/layout/index.js";

export const MAILBOX_AT = 1024;

export function assemble(text) {
  const module = binaryen.parseText(text);
  module.setFeatures(binaryen.Features.MVP | binaryen.Features.BulkMemory | binaryen.Features.BulkMemoryOpt);
  const bytes = module.emitBinary();
  module.dispose();
  return bytes;
}

/** A core that does nothing, but for the exports that are given here. `undefined` leaves one out. */
export function coreWith({ first = "", memory = '(memory (export "memory") 1)', more = "", ...changes } = {}) {
  const exports = {
    interfaceVersion: `(result i32) (i32.const ${INTERFACE_VERSION})`,
    mailboxAddress: `(result i32) (i32.const ${MAILBOX_AT})`,
    ...{ onStart: "", onReceived: "", onWake: "", onHealth: "", onCommand: "" },
    ...changes,
  };
  const functions = Object.entries(exports)
    .filter(([, body]) => body !== undefined)
    .map(([name, body]) => `(func $${name} (export "${name}") ${body})`);
  return assemble(`(module ${first} ${memory} ${more} ${functions.join("\n")})`);
}
