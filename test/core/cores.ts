import binaryen from "assemblyscript/binaryen";
import { builtInCoreBytes } from "../../host/core/module.js";

/** As `assemble`, with every feature that the assembler knows. */
export function assembleAny(text) {
  const module = binaryen.parseText(text);
  module.setFeatures(binaryen.Features.All & ~binaryen.Features.GC);
  const bytes = module.emitBinary();
  module.dispose();
  return bytes;
}

/** The built-in core, after `change` has worked on it. */
export function changedCore(change) {
  const module = binaryen.readBinary(builtInCoreBytes());
  change(module);
  const bytes = module.emitBinary();
  module.dispose();
  return bytes;
}

/** The built-in core, with more real code: `count` copies of its functions, taken in turn. */
export const paddedCore = (count) =>
  changedCore((module) => {
    const originals = module.getNumFunctions();
    for (let copy = 0; copy < count; copy++) {
      const { params, results, vars, body } = binaryen.getFunctionInfo(module.getFunctionByIndex(copy % originals));
      module.addFunction(`copy${copy}`, params, results, vars, module.copyExpression(body));
    }
  });

/** The built-in core, with another body for one of its exports. */
export const coreWhere = (name, body) =>
  changedCore((module) => {
    const { params, results } = binaryen.getFunctionInfo(
      module.getFunction(binaryen.getExportInfo(module.getExport(name)).value),
    );
    module.removeExport(name);
    module.addFunction("changed", params, results, [], body(module));
    module.addFunctionExport("changed", name);
  });

export const trap = (module) => module.unreachable();
export const endlessLoop = (module) => module.block(null, [module.loop("again", module.br("again")), trap(module)]);

/** The built-in core, with a bank that takes its ranges to scatter by 1 m instead of 5 cm. */
export function sluggishCore() {
  const f32Const = (value) => Buffer.from([0x43, ...new Uint8Array(Float32Array.of(value).buffer)]);
  const bytes = Buffer.from(builtInCoreBytes());
  const noise = f32Const(Math.fround(0.05) ** 2);
  if (!bytes.includes(noise)) throw new Error("the bank's noise is no longer (5 cm)²");
  while (bytes.includes(noise)) f32Const(1).copy(bytes, bytes.indexOf(noise));
  return bytes;
}
