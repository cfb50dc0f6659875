import { InputError } from "../base/errors.js";
import { CORE_MEMORY_BYTES } from "../base/layout/index.js";
import { builtInCore, instantiate } from "./module.js";

interface ReplayExports {
  memory: WebAssembly.Memory;
  BANK_BYTES: WebAssembly.Global;
  replayRange(address: number, kind: number, rangeM: number, elapsedS: number, obstructed: boolean): number;
  replayVariance(address: number): number;
  replayLeadingMember(address: number): number;
}

/** The anchors' Kalman banks, run on the host by the same compiled core, for any number of links. */
export class Banks {
  readonly #core: ReplayExports;
  readonly #bankBytes: number;
  readonly #isOnTrial: boolean;
  /** Banks go above the core's own memory, in new pages, whose zeros are a bank that has heard nothing. */
  #nextAddress: number;

  /** `kind` is a `BankKind`. */
  constructor(
    private readonly kind: number,
    module = builtInCore(),
  ) {
    this.#core = instantiate(module) as unknown as ReplayExports;
    this.#isOnTrial = module !== builtInCore();
    this.#bankBytes = this.#core.BANK_BYTES.value;
    this.#nextAddress = this.#core.memory.buffer.byteLength;
    if (this.#bankBytes < 0 || this.#bankBytes > CORE_MEMORY_BYTES) {
      throw new InputError(`the core's BANK_BYTES is ${this.#bankBytes}, which no board has room for`);
    }
  }

  /** Returns the handle of a new bank. */
  add(): number {
    const bank = this.#nextAddress;
    this.#nextAddress += this.#bankBytes;
    const { memory } = this.#core;
    try {
      if (this.#nextAddress > memory.buffer.byteLength) memory.grow(1);
    } catch {
      throw new InputError("the core's memory cannot grow to hold a bank for each link; build it with no maximum");
    }
    return bank;
  }

  /** Returns the filtered range. */
  update(bank: number, rangeM: number, elapsedS: number, obstructed = false): number {
    const filteredM = this.#core.replayRange(bank, this.kind, rangeM, elapsedS, obstructed);
    if (Number.isFinite(filteredM) || !this.#isOnTrial) return filteredM;
    throw new InputError(`the core's bank turned a range of ${rangeM} m into ${filteredM}`);
  }

  leadingMember(bank: number): number {
    return this.#core.replayLeadingMember(bank);
  }

  varianceM2(bank: number): number {
    const varianceM2 = this.#core.replayVariance(bank);
    if ((varianceM2 >= 0 && varianceM2 < Infinity) || !this.#isOnTrial) return varianceM2;
    throw new InputError(`the core's bank gave a variance of ${varianceM2} m²`);
  }
}
