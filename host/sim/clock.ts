import { STAMP_BITS, TICKS_PER_S } from "../base/layout/index.js";
import type { Wander } from "./wander.js";

export const WRAP_TICKS = 2 ** STAMP_BITS;

/** Ticks as the 40-bit counter shows them. */
export function wrapTicks(ticks: number): number {
  const rounded = Math.round(ticks);
  return rounded - Math.floor(rounded / WRAP_TICKS) * WRAP_TICKS;
}

/** A radio's crystal. It counts ticks from the start of the simulation, with fractions and without wrapping. */
export class Crystal {
  readonly #rate: number;

  /** With no `wander`, it is perfectly steady. */
  constructor(
    offsetPpm: number,
    private readonly wander?: Wander,
  ) {
    this.#rate = 1 + offsetPpm * 1e-6;
  }

  /** Its mean frequency over the nominal one. */
  get rate(): number {
    return this.#rate;
  }

  rateAt(timeS: number): number {
    return this.#rate + (this.wander?.errorAt(timeS) ?? 0);
  }

  ticksAt(timeS: number): number {
    return (timeS * this.#rate + (this.wander?.gainedS(timeS) ?? 0)) * TICKS_PER_S;
  }

  timeAt(ticks: number): number {
    const steadyS = ticks / (this.#rate * TICKS_PER_S);
    const { wander } = this;
    if (!wander) return steadyS;
    // Each step gains a factor of a million.
    return steadyS - wander.gainedS(steadyS - wander.gainedS(steadyS)) / this.#rate;
  }
}
