/** What a bare machine and a board's microcontroller share: memory, and counts of instructions. */
import { InputError } from "../../base/errors.js";
import type { AddressRange, ElfSymbol } from "./elf.js";
import { native, nativeMemory, type Pointer } from "./library.js";

export const FLASH_BASE = 0x0800_0000;
export const FLASH_BYTES = 512 * 1024;
export const RAM_BASE = 0x2000_0000;
export const RAM_BYTES = 96 * 1024;

const flashOf = native<[Pointer], Pointer>("void *cpu_flash(void *)");
const ramOf = native<[Pointer], Pointer>("void *cpu_ram(void *)");
const instructionsOf = native<[Pointer], number>("double cpu_instructions(void *)");
const faultOf = native<[Pointer], string>("const char *cpu_fault_text(void *)");
const profileOf = native<[Pointer], Pointer>("void *cpu_profile(void *)");
const watch = native<[Pointer, number], number>("int cpu_watch(void *, uint32_t)");
const watchCalls = native<[Pointer, number], number>("uint32_t cpu_watch_calls(void *, int)");
const watchCounts = native<[Pointer, number], Pointer>("void *cpu_watch_counts(void *, int)");

const copyDoubles = (pointer: Pointer, count: number): Float64Array =>
  new Float64Array(nativeMemory(pointer, count * Float64Array.BYTES_PER_ELEMENT)).slice();

/** Instructions by address. Those of a translated block count at its first address. */
export class Profile {
  constructor(private readonly byHalfword: Float64Array) {}

  within({ address, bytes }: AddressRange): number {
    const first = (address - FLASH_BASE) / 2;
    return this.byHalfword.subarray(first, first + bytes / 2).reduce((sum, count) => sum + count, 0);
  }

  /** The functions that ran, the busiest first. Their callees are not included. */
  byFunction(symbols: ElfSymbol[]): { name: string; instructions: number }[] {
    return symbols
      .filter(({ isFunction }) => isFunction)
      .map((symbol) => ({ name: symbol.name, instructions: this.within(symbol) }))
      .filter(({ instructions }) => instructions > 0)
      .sort((a, b) => b.instructions - a.instructions);
  }
}

export abstract class Processor {
  #handle?: Pointer;

  constructor(
    handle: Pointer | null,
    private readonly free: (handle: Pointer) => void,
    readonly ramBytes: number,
  ) {
    if (!handle) throw new InputError("Unicorn could not start a Cortex-M4: it may be out of memory");
    this.#handle = handle;
  }

  get instructions(): number {
    return instructionsOf(this.handle);
  }

  /** Empty unless the program has done something that the chip would punish. */
  get fault(): string {
    return faultOf(this.handle);
  }

  /** A copy of flash or RAM. */
  read(address: number, bytes: number): Uint8Array {
    return this.#memory(address, bytes).slice();
  }

  /** Into flash or RAM. Code that has already run is not translated again. */
  write(address: number, data: Uint8Array): void {
    this.#memory(address, data.length).set(data);
  }

  /** Returns a function that gives the profile from this moment on. */
  startProfile(): () => Profile {
    const take = (): Float64Array => copyDoubles(profileOf(this.handle), FLASH_BYTES / 2);
    const before = take();
    return () => new Profile(take().map((count, index) => count - before[index]));
  }

  /** Returns a function that gives the instructions, from entry to return, of each call to `address` from now on. */
  watchCalls(address: number): () => number[] {
    const index = watch(this.handle, address);
    if (index < 0) throw new RangeError("too many functions are being watched");
    return () => [...copyDoubles(watchCounts(this.handle, index), watchCalls(this.handle, index))];
  }

  close(): void {
    if (this.#handle) this.free(this.#handle);
    this.#handle = undefined;
  }

  protected get handle(): Pointer {
    if (!this.#handle) throw new Error("the emulated processor has been closed");
    return this.#handle;
  }

  #memory(address: number, bytes: number): Uint8Array {
    const [base, size, pointerOf] =
      address >= RAM_BASE ? [RAM_BASE, this.ramBytes, ramOf] : [FLASH_BASE, FLASH_BYTES, flashOf];
    if (address < base || address + bytes > base + size) {
      throw new RangeError(`${bytes} bytes at 0x${address.toString(16)} lie outside flash and RAM`);
    }
    return new Uint8Array(nativeMemory(pointerOf(this.handle), size), address - base, bytes);
  }
}
