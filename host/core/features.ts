/** The parts of Wasm that Node runs and a board does not. */
import { CORE_MEMORY_BYTES } from "../base/layout/index.js";
import type { Contents, Instruction, Signature } from "./contents.js";

/** By the first and last opcode. Whatever is not here is in the board's wasm3. */
const MISSING_INSTRUCTIONS: [first: number, last: number, feature: string][] = [
  [0x06, 0x0a, "exceptions"],
  // wasm3 takes these for ordinary calls, and carries on after them.
  [0x12, 0x13, "tail calls"],
  [0x14, 0x15, "reference types"],
  [0x18, 0x19, "exceptions"],
  [0x1c, 0x1c, "reference types"],
  [0x1f, 0x1f, "exceptions"],
  [0x25, 0x26, "reference types"],
  [0x40, 0x40, "a memory that grows"],
  [0xd0, 0xfbff, "reference types"],
  [0xfc08, 0xfc09, "passive segments"],
  [0xfc0c, 0xfcff, "table instructions"],
  [0xfd00, 0xfdff, "SIMD"],
  [0xfe00, 0xfeff, "threads"],
  [0xff00, Infinity, "SIMD"],
];
const MISSING_TYPES: Record<string, string> = { f64: "f64", v128: "SIMD", reference: "reference types" };
const SECTION_TAG = 13;
const LIMITS_64_BIT = 4;
const SECTION_MEMORY = 5;

export function functionName({ exports }: Contents, index: number): string {
  return exports.find((entry) => entry.kind === "function" && entry.index === index)?.name ?? `function ${index}`;
}

const missingType = (types: string[]): string | undefined => types.map((type) => MISSING_TYPES[type]).find(Boolean);

function missingInSignature({ params, results }: Signature): string | undefined {
  return missingType([...params, ...results]) ?? (results.length > 1 ? "multiple results" : undefined);
}

function missingInInstruction({ code, name, blockType }: Instruction): string | undefined {
  const feature = MISSING_INSTRUCTIONS.find(([first, last]) => code >= first && code <= last)?.[2];
  if (feature) return feature;
  if (name.includes("f64")) return "f64";
  // wasm3 drops the values of a plain branch to a loop.
  return blockType && (blockType.params.length > 0 ? "block parameters" : missingInSignature(blockType));
}

function* missingFeatures(contents: Contents): Generator<[feature: string | undefined, where: string]> {
  const { functions, globals, memories, sections, bytes } = contents;
  for (const [index, body] of functions.entries()) {
    const name = functionName(contents, index);
    const culprit = body.code.find(missingInInstruction);
    if (culprit) yield [missingInInstruction(culprit), `${culprit.name} in ${name}`];
    yield [missingInSignature(body), `in the type of ${name}`];
    yield [missingType(body.locals), `in a local of ${name}`];
  }
  for (const [index, type] of contents.types.entries()) yield [missingInSignature(type), `in type ${index}`];
  for (const [index, { type }] of globals.entries()) yield [missingType([type]), `in global ${index}`];
  const segments = [...contents.data, ...contents.elements];
  if (segments.some(({ isPlain }) => !isPlain)) yield ["passive or extended segments", "for its data or its table"];
  for (const code of [...globals.map(({ value }) => value), ...segments.map(({ offset = [] }) => offset)]) {
    if (code.length > 2 || !code[0]?.name.endsWith(".const")) yield ["computed constants", "in a global or an offset"];
  }
  if (memories.some(({ shared }) => shared)) yield ["threads", "a shared memory"];
  if (memories.length > 1) yield ["multiple memories", `${memories.length} of them`];
  if (contents.tableCount > 1) yield ["multiple tables", `${contents.tableCount} of them`];
  for (const { id, start } of sections) {
    if (id === SECTION_TAG) yield ["exceptions", "a tag"];
    if (id === SECTION_MEMORY && bytes[start] > 0 && bytes[start + 1] & LIMITS_64_BIT) yield ["memory64", "its memory"];
  }
}

export function findMissingFeature(contents: Contents): string | undefined {
  for (const [feature, where] of missingFeatures(contents)) {
    if (feature === "f64") return `it uses f64 (${where}), which the board's processor lacks; use f32 and Mathf`;
    if (feature) return `it uses ${feature} (${where}), which the board's runtime lacks`;
  }
}

function accessBytes(name: string): number {
  const [, typeBits, narrowBits] = /^.(\d+)\.[a-z]+(\d*)/.exec(name) ?? [];
  return Number(narrowBits || typeBits) / 8;
}

/** What can be seen to lie outside a board's memory without running anything. */
export function findOutsideMemory(contents: Contents): string | undefined {
  const limit = `a board has ${CORE_MEMORY_BYTES} bytes of memory`;
  for (const { offset, length } of contents.data) {
    const end = ((offset?.[0].literal as number) >>> 0) + length;
    if (end > CORE_MEMORY_BYTES) return `its data ends at byte ${end}, and ${limit}`;
  }
  for (const [index, { code }] of contents.functions.entries()) {
    for (const { name, memoryAddress } of code) {
      const end = memoryAddress ? (memoryAddress.offset >>> 0) + accessBytes(name) : 0;
      if (end > CORE_MEMORY_BYTES)
        return `${name} in ${functionName(contents, index)} reaches byte ${end}, and ${limit}`;
    }
  }
}
