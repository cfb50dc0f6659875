/**
 * Follows wasm3's compiler through a function, and counts what it would emit. An operand is in a slot of the frame or
 * in one of two registers. An operation takes a word, and another for each slot or immediate that it names.
 */
import { CORE_MEMORY_BYTES } from "../base/layout/index.js";
import type { CodePages } from "./code-pages.js";
import type { Body, Contents, Instruction } from "./contents.js";
import { Frame, REGISTER, SLOTS_PER_ARGUMENT } from "./frame.js";

interface Operand {
  type: string;
  slot: number;
}

interface Block {
  kind: string;
  /** Where its result goes. */
  result?: Operand;
  /** The stack's height outside it, and inside it, where the result's place stays on record. */
  outerHeight: number;
  height: number;
  isUnreachable: boolean;
}

export interface FunctionCost {
  frameSlots: number;
  /** Arguments, locals and operands at once. */
  stackHeight: number;
  /** What the compiler's recursion into the deepest block takes of the C stack. */
  nestingBytes: number;
}

/** From the depth at which each kind overflows on the emulated board. */
const NESTING_BYTES: Record<string, number> = { function: 0, block: 104, loop: 104, if: 136, else: 168 };
/** In place of a slot, for the stack's record of a block's result. */
const RECORD = Infinity;
const UNARY = /\.(eqz|clz|ctz|popcnt|abs|neg|ceil|floor|trunc$|nearest|sqrt|wrap|extend|load)/;
const CONVERSION = /\.(trunc_|convert|reinterpret)/;
const COMPARISON = /\.(eqz?|ne|[lg][te](_.)?)$/;
/** These need no offset at a constant address that is within bounds: see firmware/runtime/wasm3/shortcuts.h. */
const SHORT_ACCESS = /^(...\.(load|store)|i32\.(load8_u|load16_.|store\d+)|i64\.(load32_u|store32))$/;

const isFloat = (type: string): boolean => type === "f32";

class Compilation {
  readonly #frame: Frame;
  readonly #stack: Operand[] = [];
  readonly #blocks: Block[] = [];
  #mostOperands = 0;
  #nestingBytes = 0;

  constructor(
    private readonly contents: Contents,
    private readonly body: Body,
    private readonly pages: CodePages,
  ) {
    this.#frame = new Frame(body, contents.bytes);
  }

  run(): FunctionCost {
    const { params, locals, code } = this.body;
    this.#blocks.push({ kind: "function", outerHeight: 0, height: 0, isUnreachable: false });
    this.pages.open();
    for (const instruction of code) this.#compile(instruction);
    this.pages.close();
    const stackHeight = params.length + locals.length + this.#mostOperands;
    return { frameSlots: this.#frame.size, stackHeight, nestingBytes: this.#nestingBytes };
  }

  get #block(): Block {
    return this.#blocks[this.#blocks.length - 1];
  }

  /** Unreachable code takes operands that are not there. */
  #peek(depth = 0): Operand {
    return this.#stack[this.#stack.length - 1 - depth] ?? { type: "i32", slot: 0 };
  }

  #push(type: string, slot: number): Operand {
    this.#mostOperands = Math.max(this.#mostOperands, this.#stack.push({ type, slot }));
    return this.#peek();
  }

  #pop(): Operand {
    const operand = this.#peek();
    if (this.#stack.length <= this.#block.height) return operand;
    this.#stack.pop();
    this.#frame.release(operand.slot, operand.type);
    return operand;
  }

  #emit(immediates: number, ...slots: number[]): void {
    const named = slots.filter((slot) => slot !== REGISTER);
    for (const slot of named) this.#frame.reach(slot);
    this.pages.emit(1 + immediates + named.length);
  }

  #holder(type: string): Operand | undefined {
    return this.#stack.find((operand) => operand.slot === REGISTER && isFloat(operand.type) === isFloat(type));
  }

  /** Moves what is in the register for `type` to a slot, unless it is among the top `kept` operands. */
  #spill(type: string, kept = 0): void {
    const operand = this.#holder(type);
    if (!operand || this.#stack.indexOf(operand) >= this.#stack.length - kept) return;
    this.#emit(0, (operand.slot = this.#frame.claim(operand.type)));
  }

  #spillBoth(kept: number): void {
    for (const type of ["f32", "i32"]) this.#spill(type, kept);
  }

  #loadTop(): void {
    const { type, slot } = this.#peek();
    if (slot === REGISTER) return;
    this.#spill(type);
    this.#emit(0, slot);
  }

  /** Gives the operands that stand for a local a copy of their own. Returns its slot, or REGISTER if there are none. */
  #detach(localSlot: number): number {
    const from = this.#blocks.findLast(({ kind }) => kind !== "block")?.height;
    const readers = this.#stack.slice(from).filter(({ slot }) => slot === localSlot);
    const copy = readers.length > 0 ? this.#frame.claim(readers[0].type, readers.length) : REGISTER;
    for (const reader of readers) reader.slot = copy;
    return copy;
  }

  #detachLocals(): void {
    if (this.#stack.length === 0) return;
    for (const { slot } of this.#frame.locals) {
      const copy = this.#detach(slot);
      if (copy !== REGISTER) this.#emit(0, copy, slot);
    }
  }

  #pushResult(type: string): Operand {
    return this.#push(type, isFloat(type) ? REGISTER : this.#frame.claim(type));
  }

  #enter(kind: string, type?: string): void {
    const outerHeight = this.#stack.length;
    const result = type === undefined ? undefined : { ...this.#pushResult(type) };
    if (result) {
      this.#pop();
      this.#push(result.type, RECORD);
    }
    const { isUnreachable } = this.#block;
    this.#blocks.push({ kind, result, outerHeight, height: this.#stack.length, isUnreachable });
    const nestingBytes = this.#blocks.reduce((bytes, block) => bytes + NESTING_BYTES[block.kind], 0);
    this.#nestingBytes = Math.max(this.#nestingBytes, nestingBytes);
  }

  #leave(): Block {
    const block = this.#block;
    if (!block.isUnreachable) this.#deliver(block);
    this.#abandon();
    this.#stack.length = block.outerHeight;
    return this.#blocks.pop() as Block;
  }

  #abandon(): void {
    while (this.#stack.length > this.#block.height) this.#pop();
    this.#block.isUnreachable = true;
  }

  #deliver({ result }: Block): void {
    const { slot } = this.#peek();
    if (result && result.slot !== slot) this.#emit(0, result.slot, slot);
  }

  #target(depth: number): Block {
    return this.#blocks[this.#blocks.length - 1 - depth];
  }

  #jump(target: Block): void {
    if (target.kind === "loop") return this.#emit(2);
    if (this.#block.isUnreachable) return;
    if (target.kind === "function") return this.#return();
    this.#deliver(target);
    this.#emit(1);
  }

  #return(): void {
    if (this.body.results.length > 0 && !this.#block.isUnreachable) this.#emit(0, 0, this.#peek().slot);
    this.#emit(0);
  }

  #call({ params, results }: Pick<Body, "params" | "results">, isIndirect: boolean): void {
    if (isIndirect && this.#peek().slot === REGISTER) this.#spill("i32");
    this.#spillBoth(params.length + Number(isIndirect));
    const base = this.#frame.callBase;
    const index = isIndirect ? this.#pop().slot : REGISTER;
    for (let place = results.length + params.length - 1; place >= results.length; place--) {
      this.#emit(0, base + place * SLOTS_PER_ARGUMENT, this.#pop().slot);
    }
    for (const type of results) this.#push(type, this.#frame.claim(type, 1, base));
    this.#emit(isIndirect ? 2 : 1, index, base);
  }

  #operate(arity: number, type: string | undefined, immediates = 0): void {
    const operands = Array.from({ length: arity }, (_, depth) => this.#peek(depth));
    const reuses = (operand: Operand): boolean =>
      operand.slot === REGISTER && (type === undefined || isFloat(operand.type) === isFloat(type));
    if (!operands.some(reuses)) this.#spill(type ?? "i32");
    this.#emit(immediates, ...operands.map(() => this.#pop().slot));
    if (type !== undefined) this.#push(type, REGISTER);
  }

  #compile(instruction: Instruction): void {
    const { name, blockType, brDepth = 0, localIndex = 0 } = instruction;
    switch (name) {
      case "nop":
        return;
      case "unreachable":
        this.#emit(0);
        return this.#abandon();
      case "block":
      case "loop":
      case "if":
        this.#spillBoth(name === "if" ? 1 : 0);
        this.#detachLocals();
        if (name === "if") this.#emit(1, this.#pop().slot);
        return this.#enter(name, blockType?.results[0]);
      case "else": {
        const { result } = this.#leave();
        this.pages.open();
        return this.#enter(name, result?.type);
      }
      case "end": {
        if (this.#block.kind === "function") return this.#return();
        const { kind, result } = this.#leave();
        if (result) this.#pushResult(result.type);
        if (kind !== "else") return;
        this.#emit(1);
        return this.pages.close();
      }
      case "br":
      case "return":
        this.#jump(name === "br" ? this.#target(brDepth) : this.#blocks[0]);
        return this.#abandon();
      case "br_if": {
        const target = this.#target(brDepth);
        if (target.kind === "loop") {
          this.#loadTop();
          this.#pop();
          return this.#emit(2);
        }
        this.#emit(1, this.#pop().slot);
        if (target.result || target.kind === "function") this.#jump(target);
        return;
      }
      case "br_table": {
        const depths = instruction.brTable ?? [];
        this.#spill("i32");
        this.pages.emit(3 + depths.length, 3 + depths.length);
        this.#frame.reach(this.#pop().slot);
        for (const depth of depths) {
          this.pages.open();
          this.#jump(this.#target(depth));
          this.pages.close();
        }
        return this.#abandon();
      }
      case "call":
        return this.#call(this.contents.functions[instruction.funcIndex ?? 0], false);
      case "call_indirect":
        return this.#call(this.contents.types[instruction.typeIndex ?? 0], true);
      case "drop":
        return void this.#pop();
      case "select":
        return this.#operate(3, this.#peek(1).type);
      case "local.get":
        return void this.#push(this.#frame.locals[localIndex].type, this.#frame.locals[localIndex].slot);
      case "local.set":
      case "local.tee": {
        const { slot } = this.#frame.locals[localIndex];
        this.#emit(0, slot, this.#detach(slot), this.#peek().slot);
        return void (name === "local.set" && this.#pop());
      }
      case "global.get": {
        const { type } = this.contents.globals[instruction.globalIndex ?? 0];
        return this.#emit(1, this.#push(type, this.#frame.claim(type)).slot);
      }
      case "global.set":
        return this.#emit(1, this.#pop().slot);
      case "memory.size":
        return this.#operate(0, "i32");
      case "memory.copy":
      case "memory.fill":
        this.#loadTop();
        this.#pop();
        return this.#emit(0, this.#pop().slot, this.#pop().slot);
      default:
        return this.#compileNumeric(instruction);
    }
  }

  #compileNumeric({ name, literal, memoryAddress }: Instruction): void {
    const type = name.slice(0, 3);
    if (name.endsWith(".const")) {
      const slot = this.#frame.constantSlot(type, Object.is(literal, -0) ? "-0" : String(literal));
      if (slot !== undefined) return void this.#push(type, slot);
      return this.#emit(type === "i64" ? 2 : 1, this.#push(type, this.#frame.claim(type)).slot);
    }
    if (CONVERSION.test(name)) {
      const isRegisterTaken = this.#holder(type) !== undefined;
      const source = this.#pop().slot;
      return this.#emit(0, source, this.#push(type, isRegisterTaken ? this.#frame.claim(type) : REGISTER).slot);
    }
    const isStore = name.includes(".store");
    const address = this.#frame.constantIn(this.#peek(Number(isStore)).slot) >>> 0;
    const isShort = SHORT_ACCESS.test(name) && address + (memoryAddress?.offset ?? 0) + 8 <= CORE_MEMORY_BYTES;
    const immediates = memoryAddress && !isShort ? 1 : 0;
    if (isStore) return this.#operate(2, undefined, immediates);
    this.#operate(UNARY.test(name) ? 1 : 2, COMPARISON.test(name) ? "i32" : type, immediates);
  }
}

export function compileFunction(contents: Contents, body: Body, pages: CodePages): FunctionCost {
  return new Compilation(contents, body, pages).run();
}
