import { TICKS_PER_S } from "../../base/layout/index.js";
import { type Crystal, WRAP_TICKS, wrapTicks } from "../clock.js";

/** SYS_TIME and DX_TIME ignore their low 9 bits. */
export const STEP_TICKS = 512;
/** The unit of RX_FWTO and W4R_TIM. */
export const TIMEOUT_UNIT_S = 512 / 499.2e6;

export const floorToStep = (ticks: number): number => Math.floor(ticks / STEP_TICKS) * STEP_TICKS;

/** The radio's 40-bit counter. */
export class Counter {
  /** Whole until the counter has gained. */
  #startTicks = 0;

  constructor(private readonly crystal: Crystal) {}

  wrapAt(timeS: number): void {
    this.#startTicks = wrapTicks(-floorToStep(this.crystal.ticksAt(timeS)));
  }

  gain(gainS: number): void {
    this.#startTicks += gainS * TICKS_PER_S;
  }

  /** What it shows when the crystal has counted `crystalTicks`. */
  showing(crystalTicks: number): number {
    return wrapTicks(this.#startTicks + crystalTicks);
  }

  ticksAt(timeS: number): number {
    return this.showing(this.crystal.ticksAt(timeS));
  }

  /** The first moment from `fromS` on at which it shows `ticks`. */
  nextTimeOf(ticks: number, fromS: number): number {
    const fromTicks = Math.round(this.#startTicks + this.crystal.ticksAt(fromS)) - this.#startTicks;
    return this.crystal.timeAt(fromTicks + wrapTicks(ticks - this.showing(fromTicks)));
  }

  get wrapS(): number {
    return WRAP_TICKS / (this.crystal.rate * TICKS_PER_S);
  }
}
