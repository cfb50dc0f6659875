import { builtInCore } from "./module.js";

interface ReplayExports {
  memory: WebAssembly.Memory;
  BANK_BYTES: WebAssembly.Global;
  replayRange(address: number, kind: number, rangeM: number, elapsedS: number, obstructed: boolean): number;
  replayVariance(address: number): number;
  replayLeadingMember(address: number): number;
}

/** The anchors' Kalman banks, run on the host by the same compiled core, for any number of links. */
export class Banks {
  readonly #core = new WebAssembly.Instance(builtInCore()).exports as unknown as ReplayExports;
  readonly #bankBytes: number = this.#core.BANK_BYTES.value;
  /** Banks go above the core's own memory, in new pages, whose zeros are a bank that has heard nothing. */
  #nextAddress = this.#core.memory.buffer.byteLength;

  /** `kind` is a `BankKind`. */
  constructor(private readonly kind: number) {}

  /** Returns the handle of a new bank. */
  add(): number {
    const bank = this.#nextAddress;
    this.#nextAddress += this.#bankBytes;
    const { memory } = this.#core;
    if (this.#nextAddress > memory.buffer.byteLength) memory.grow(1);
    return bank;
  }

  /** Returns the filtered range. */
  update(bank: number, rangeM: number, elapsedS: number, obstructed = false): number {
    return this.#core.replayRange(bank, this.kind, rangeM, elapsedS, obstructed);
  }

  leadingMember(bank: number): number {
    return this.#core.replayLeadingMember(bank);
  }

  varianceM2(bank: number): number {
    return this.#core.replayVariance(bank);
  }
}
