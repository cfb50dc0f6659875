/** The 32-bit slots that wasm3 gives a function: its result, arguments, locals, constants, and then its operands. */
import type { Body } from "./contents.js";

/** In place of a slot. */
export const REGISTER = -1;
export const SLOTS_PER_ARGUMENT = 2;
const MAX_CONSTANT_SLOTS = 120;
const Opcode = { I32Const: 0x41, I64Const: 0x42, F32Const: 0x43 } as const;

const widthOf = (type: string): number => (type === "i64" ? 2 : 1);
const aligned = (slot: number, width: number): number => Math.ceil(slot / width) * width;

/** As `count_constant_slots` in the firmware, which goes by bytes that look like opcodes. */
function countConstantSlots(code: Uint8Array): number {
  const seen = new Set<string>();
  let slots = 0;
  for (let at = 0; at < code.length && slots + 4 <= MAX_CONSTANT_SLOTS; at++) {
    if (code[at] < Opcode.I32Const || code[at] > Opcode.F32Const) continue;
    let last = at + 1;
    if (code[at] === Opcode.F32Const) last = at + 4;
    else while (code[last] >= 0x80) last++;
    const key = code.subarray(at, last + 1).join();
    if (!seen.has(key)) slots += code[at] === Opcode.I64Const ? 2 : 1;
    seen.add(key);
  }
  return slots;
}

export class Frame {
  /** With the arguments. */
  readonly locals: { type: string; slot: number }[];
  size = 0;
  /** How many operands stand for each slot. */
  readonly #uses: number[] = [];
  readonly #constants = new Map<number, { type: string; text: string }>();
  readonly #firstConstant: number;
  readonly #firstOperand: number;

  constructor({ params, results, locals, code, codeStart }: Body, module: Uint8Array) {
    const firstLocal = (results.length + params.length) * SLOTS_PER_ARGUMENT;
    this.locals = [
      ...params.map((type, index) => ({ type, slot: (results.length + index) * SLOTS_PER_ARGUMENT })),
      ...locals.map((type) => ({ type, slot: this.claim(type, 1, firstLocal) })),
    ];
    this.#firstConstant = Math.max(firstLocal, this.size);
    const constantSlots = countConstantSlots(module.subarray(codeStart, code[code.length - 1].end));
    this.size = this.#firstOperand = this.#firstConstant + constantSlots;
  }

  /** Where a call's result and arguments go: above all that is in use. */
  get callBase(): number {
    const used = this.#uses.findLastIndex((uses) => uses > 0) + 1;
    return aligned(Math.max(1, used, this.#firstOperand), SLOTS_PER_ARGUMENT);
  }

  claim(type: string, uses = 1, from = this.#firstOperand): number {
    const width = widthOf(type);
    const slot = this.#firstFree(from, width);
    for (let part = 0; part < width; part++) this.#uses[slot + part] = uses;
    this.size = Math.max(this.size, slot + width);
    return slot;
  }

  release(slot: number, type: string): void {
    if (slot < this.#firstOperand) return;
    for (let part = 0; part < widthOf(type); part++) this.#uses[slot + part]--;
  }

  /** Any slot that the code names has room for 64 bits. */
  reach(slot: number): void {
    if (Number.isFinite(slot)) this.size = Math.max(this.size, slot + 2);
  }

  /** Undefined once the constants' slots are used up: it then goes into the code. */
  constantSlot(type: string, text: string): number | undefined {
    // wasm3 compares a negative i32 in 64 bits, and so never finds it again.
    if (type !== "i32" || !text.startsWith("-")) {
      for (const [slot, known] of this.#constants) if (known.type === type && known.text === text) return slot;
    }
    if (this.#firstFree(this.#firstConstant, widthOf(type)) + widthOf(type) > this.#firstOperand) return undefined;
    const slot = this.claim(type, 1, this.#firstConstant);
    this.#constants.set(slot, { type, text });
    return slot;
  }

  /** −1 for a slot that holds no constant. */
  constantIn(slot: number): number {
    return Number(this.#constants.get(slot)?.text ?? -1);
  }

  #firstFree(from: number, width: number): number {
    let slot = aligned(from, width);
    while (this.#uses[slot] > 0 || this.#uses[slot + width - 1] > 0) slot += width;
    return slot;
  }
}
