/** How much of a board's RAM a module takes once wasm3 has compiled it. test/core holds this to the real thing. */
import { CORE_MEMORY_BYTES } from "../base/layout/index.js";
import { sum } from "../base/numbers.js";
import { CODE_PAGE_BYTES, CodePages } from "./code-pages.js";
import { compileFunction, type FunctionCost } from "./compiler-model.js";
import type { Contents } from "./contents.js";

/** The sizes of wasm3's records on ARM. `FIXED` is its environment, runtime, stack, module and memory header. */
const Bytes = { FIXED: 1928, FUNCTION: 80, GLOBAL: 32, DATA_SEGMENT: 20, TYPE: 8, POINTER: 4, SLOT: 4 } as const;
const FRAME_MARGIN_SLOTS = 3;
/** Where the count of words is out by a few, the code may still end on one more page. */
const MARGIN_BYTES = CODE_PAGE_BYTES + 256;

const block = (bytes: number): number => Math.max(1, Math.ceil(bytes / 8)) * 8;

function recordBytes({ types, functions, globals, data, elements, exports, sections }: Contents): number {
  const tableEnds = elements.map(({ offset, length }) => ((offset?.[0].literal as number) >>> 0) + length);
  // A name section gives up its functions' names, each in a block of its own.
  const customBytes = sum(sections.filter(({ id }) => id === 0).map(({ start, end }) => block(end - start)));
  return sum([
    block(types.length * Bytes.POINTER),
    ...types.map(({ params, results }) => block(Bytes.TYPE + params.length + results.length)),
    block(functions.length * Bytes.FUNCTION),
    globals.length * Bytes.GLOBAL,
    block(data.length * Bytes.DATA_SEGMENT),
    block(Math.max(0, ...tableEnds) * Bytes.POINTER),
    ...exports.map(({ name }) => block(Buffer.byteLength(name) + 1)),
    customBytes && customBytes + functions.length * block(0),
  ]);
}

/** Errs on the high side. The module must use only what the board's runtime has. */
export function estimateCompiled(contents: Contents): { arenaBytes: number; functions: FunctionCost[] } {
  const pages = new CodePages();
  const functions = contents.functions.map((body) => compileFunction(contents, body, pages));
  const frameBytes = sum(functions.map(({ frameSlots }) => (FRAME_MARGIN_SLOTS + frameSlots) * Bytes.SLOT));
  const arenaBytes = Bytes.FIXED + CORE_MEMORY_BYTES + recordBytes(contents) + pages.bytes + frameBytes + MARGIN_BYTES;
  return { arenaBytes, functions };
}
