/** What is remembered of a node. Staying near it is what keeps the frame from jumping or mirroring. */
import type { GroupNode } from "./fit.js";
import { apartM, minus, ORIGIN, plus, type Xyz } from "./vectors.js";

/** Loose enough that the ranges alone decide the shape, and tight enough to tell a place from its mirror image. */
const LEAST_SIGMA_M = 0.15;
/** How far a node's speed may differ from what is known of it. */
export const SPEED_SIGMA_M_PER_S = 0.7;
/** Long enough to average the noise of the fixes, and short beside a turn. */
const VELOCITY_MEMORY_S = 0.3;
/** Below 1, so that a drift which all nodes share, and which no range can show, dies away. */
const VELOCITY_TRUST = 0.9;
/** A speed says little after this long. */
const COASTS_S = 1;
/** A step this far from the expected place is a correction, and no motion. */
const JUMP_M = 0.5;

/** Noise may hide a rival place for a few cycles, which must not end the doubt. */
const DOUBT_MEMORY_S = 0.5;

export class Past {
  timeS = -Infinity;
  #point = ORIGIN;
  #velocity = ORIGIN;
  /** Large near the plane of its neighbours, so that both sides are in doubt when it leaves that plane. */
  #varianceM2 = 0;

  /** Where it would be, also a little before the last fix. */
  pointAt(timeS: number): Xyz {
    return plus(this.#point, this.#velocity, VELOCITY_TRUST * Math.min(timeS - this.timeS, COASTS_S));
  }

  expectedAt(timeS: number): GroupNode["expected"] {
    const sigmaM = Math.hypot(LEAST_SIGMA_M, SPEED_SIGMA_M_PER_S * (timeS - this.timeS));
    return { at: this.pointAt(timeS), sigmaM, wholeSigmaM: Math.sqrt(sigmaM ** 2 + this.#varianceM2) };
  }

  update(point: Xyz, varianceM2: number, timeS: number): void {
    const elapsedS = timeS - this.timeS;
    if (elapsedS > COASTS_S || apartM(point, this.pointAt(timeS)) > JUMP_M) this.#velocity = ORIGIN;
    else {
      const unexplained = plus(minus(point, this.#point), this.#velocity, -elapsedS);
      this.#velocity = plus(this.#velocity, unexplained, 1 / Math.max(elapsedS, VELOCITY_MEMORY_S));
    }
    this.#varianceM2 = Math.max(varianceM2, this.#varianceM2 * Math.exp(-elapsedS / DOUBT_MEMORY_S));
    [this.#point, this.timeS] = [point, timeS];
  }
}
