import { STAMP_BITS, TICKS_PER_S } from "../layout/index.js";

export const WRAP_TICKS = 2 ** STAMP_BITS;

/** Ticks as the 40-bit counter shows them. */
export function wrapTicks(ticks: number): number {
  const rounded = Math.round(ticks);
  return rounded - Math.floor(rounded / WRAP_TICKS) * WRAP_TICKS;
}

/** A radio's crystal. It counts ticks from the start of the simulation, with fractions and without wrapping. */
export class Crystal {
  readonly #rate: number;

  constructor(offsetPpm: number) {
    this.#rate = 1 + offsetPpm * 1e-6;
  }

  /** Its frequency over the nominal one. */
  get rate(): number {
    return this.#rate;
  }

  ticksAt(timeS: number): number {
    return timeS * this.#rate * TICKS_PER_S;
  }

  timeAt(ticks: number): number {
    return ticks / (this.#rate * TICKS_PER_S);
  }
}
