/** A Cortex-M4F with no peripherals, for calling the functions of an ARM program and counting their instructions. */
import { HardwareFault } from "../radio-port.js";
import { type ElfSymbol, findSymbol, isElf, readElf } from "./elf.js";
import { native, type Pointer } from "./library.js";
import { FLASH_BASE, Processor, RAM_BASE, RAM_BYTES } from "./processor.js";

const ARGUMENT_REGISTERS = 4;
const PAGE_BYTES = 4096;
/** Half a minute of the real chip's time. */
const DEFAULT_LIMIT = 1e9;

const open = native<[number], Pointer | null>("void *machine_open(uint32_t)");
const close = native<[Pointer]>("void machine_close(void *)");
const call = native<[Pointer, number, number, Uint32Array, number], number>(
  "uint32_t machine_call(void *, uint32_t, uint32_t, const uint32_t *, double)",
);

export interface CallResult {
  /** r0, unsigned. */
  value: number;
  instructions: number;
}

/** Code runs from flash, at 0x08000000. RAM is at 0x20000000 and starts as zeros, with the stack at its top. */
export class Machine extends Processor {
  readonly symbols: ElfSymbol[] = [];

  /** `image` is an ELF file, whose initialised data is put in place, or the raw contents of flash. */
  constructor(image: Uint8Array, { ramBytes = RAM_BYTES } = {}) {
    const elf = isElf(image) ? readElf(image) : undefined;
    const mappedBytes = Math.ceil(ramBytes / PAGE_BYTES) * PAGE_BYTES;
    super(open(mappedBytes), close, mappedBytes);
    if (!elf) this.write(FLASH_BASE, image);
    for (const { address, loadAddress, data } of elf?.segments ?? []) {
      this.write(loadAddress, data);
      this.write(address, data);
    }
    if (elf) this.symbols = elf.symbols;
  }

  addressOf(name: string): number {
    return findSymbol(this.symbols, name).address;
  }

  /** Takes integers or pointers. Throws a HardwareFault if the call crashes or runs past `limit` instructions. */
  call(target: string | number, args: number[] = [], limit = DEFAULT_LIMIT): CallResult {
    const registers = new Uint32Array(ARGUMENT_REGISTERS);
    registers.set(args.slice(0, ARGUMENT_REGISTERS));
    const stacked = new Uint8Array(Uint32Array.from(args.slice(ARGUMENT_REGISTERS)).buffer);
    // The calling convention wants the stack on a multiple of eight.
    const stackAt = (RAM_BASE + this.ramBytes - stacked.length) & ~7;
    if (stacked.length > 0) this.write(stackAt, stacked);
    const address = typeof target === "string" ? this.addressOf(target) : target;
    const before = this.instructions;
    const value = call(this.handle, address, stackAt, registers, limit);
    if (this.fault) throw new HardwareFault(this.fault);
    return { value, instructions: this.instructions - before };
  }
}
