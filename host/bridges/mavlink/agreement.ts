/** How an autopilot's own estimate stands to the positions that it is sent. No I/O and no clock. */
import type { Ned } from "./frames.js";

/** Evens out the noise of single fixes, yet follows a vehicle that begins to circle. */
const SMOOTHING_S = 0.5;
/** With a right heading the two stay within a decimetre or so. They count as together again at the lower figure. */
const APART_M = 0.4;
const TOGETHER_M = 0.25;
/** On the ground, a much smaller difference in height is a wrong datum, if it lasts. */
const STEADY_S = 3;
const STEADY_APART_M = 0.15;
const STEADY_TOGETHER_M = 0.1;
/** Longer than the gap between positions at any rate that is fused. */
const MATCH_S = 0.3;
const KEEP_S = 2;
/** Several of the autopilot's reports. */
const FRESH_S = 1.5;

export interface Gap {
  horizontalM: number;
  verticalM: number;
  isApart: boolean;
  isHeightApart: boolean;
}

export class Agreement {
  readonly #sent: { timeS: number; at: Ned }[] = [];
  #difference: Ned = [0, 0, 0];
  #steadyDownM = 0;
  #gap: Gap | undefined;
  #comparedAtS = -Infinity;

  noteSent(at: Ned, timeS: number): void {
    this.#sent.push({ timeS, at });
    while (this.#sent[0].timeS < timeS - KEEP_S) this.#sent.shift();
  }

  /** `timeS` is the local time at which the autopilot was at `at`, moving at `velocity`. */
  noteEstimate(at: Ned, velocity: Ned, timeS: number, isArmed: boolean): void {
    const ours = this.#sent.findLast((sent) => sent.timeS <= timeS) ?? this.#sent.at(0);
    if (!ours || Math.abs(timeS - ours.timeS) > MATCH_S) return;
    const difference = at.map((m, axis) => m - (velocity[axis] || 0) * (timeS - ours.timeS) - ours.at[axis]);
    if (!difference.every(Number.isFinite)) return;
    const last = this.gapAt(timeS);
    const weight = last ? 1 - Math.exp(-Math.max(0, timeS - this.#comparedAtS) / SMOOTHING_S) : 1;
    this.#difference = this.#difference.map((m, axis) => m + weight * (difference[axis] - m)) as Ned;
    const steadyWeight = 1 - Math.exp(-Math.max(0, timeS - this.#comparedAtS) / STEADY_S);
    this.#steadyDownM = last ? this.#steadyDownM + steadyWeight * (difference[2] - this.#steadyDownM) : 0;
    this.#comparedAtS = timeS;
    const [north, east, down] = this.#difference;
    const [horizontalM, verticalM] = [Math.hypot(north, east), Math.abs(down)];
    const isApart = horizontalM > (last?.isApart ? TOGETHER_M : APART_M);
    const [limitM, steadyLimitM] = last?.isHeightApart ? [TOGETHER_M, STEADY_TOGETHER_M] : [APART_M, STEADY_APART_M];
    const isHeightApart = verticalM > limitM || (!isArmed && Math.abs(this.#steadyDownM) > steadyLimitM);
    this.#gap = { horizontalM, verticalM, isApart, isHeightApart };
  }

  /** Nothing, unless the two have been compared lately. */
  gapAt(timeS: number): Gap | undefined {
    return timeS - this.#comparedAtS < FRESH_S ? this.#gap : undefined;
  }

  forget(): void {
    this.#comparedAtS = -Infinity;
  }
}
