/** Turns one IMU's samples into steps, and measures how much they shake. */
import type { ImuSample } from "../../base/types.js";
import { Vector } from "../solve/linear.js";

/** What no vibration shows: scale, crosstalk and timing. In m/s and in radians, after one second. */
const FORCE_WALK = 0.03;
const RATE_WALK = 0.0015;
/** The share of the rate that a cheap gyroscope's scale and alignment get wrong. */
const RATE_SHARE = 0.005;
/** What passes unseen when samples are lost, as a jerk and an angular acceleration, beyond the step of a slow IMU. */
const LOST_M_PER_S3 = 3;
const LOST_RAD_PER_S2 = 1;
const SLOW_STEP_S = 0.06;
/** After a longer step the attitude is unknown. */
export const LONGEST_STEP_S = 0.5;
/** Motors start within about this time. */
const VIBRATION_S = 0.3;
/** Long enough to average vibration out, and short enough for the tag to turn little. */
const RECENT_S = 0.2;

/** The motion between the last two samples. */
export class ImuStream {
  timeS = -Infinity;
  stepS = Infinity;
  /** Means over the step. */
  readonly force = new Vector();
  readonly rate = new Vector();
  readonly recentForce = new Vector();
  /** What the step adds to the variance of each axis of velocity, and of attitude. */
  velocityNoise = 0;
  attitudeNoise = 0;
  readonly #force = new Channel();
  readonly #rate = new Channel();
  #count = 0;

  add(sample: ImuSample): void {
    const stepS = (this.stepS = sample.timeS > this.timeS ? sample.timeS - this.timeS : Infinity);
    this.timeS = sample.timeS;
    if (stepS > LONGEST_STEP_S) this.#count = 0;
    this.#count++;
    const weight = (overS: number): number => Math.max(1 / this.#count, 1 - overS / (overS + stepS));
    const isFirst = this.#count === 1;
    this.#force.add(sample.axMPerS2, sample.ayMPerS2, sample.azMPerS2, isFirst, weight(VIBRATION_S), this.force);
    this.#rate.add(sample.gxRadPerS, sample.gyRadPerS, sample.gzRadPerS, isFirst, weight(VIBRATION_S), this.rate);
    this.recentForce.scale(1 - weight(RECENT_S)).add(this.force, weight(RECENT_S));
    const lostS2 = Math.max(0, stepS - SLOW_STEP_S) ** 2;
    this.velocityNoise = (FORCE_WALK ** 2 + this.#force.variance * stepS) * stepS + (LOST_M_PER_S3 * lostS2) ** 2;
    const rateWalk2 = RATE_WALK ** 2 + RATE_SHARE ** 2 * this.rate.dot(this.rate);
    this.attitudeNoise = (rateWalk2 + this.#rate.variance * stepS) * stepS + (LOST_RAD_PER_S2 * lostS2) ** 2;
  }
}

const change = new Vector();
const value = new Vector();

/** Three axes of one sensor. */
class Channel {
  /** Of one axis of one sample. What the samples do not resolve is noise to their integral. */
  variance = 0;
  readonly #last = new Vector();
  readonly #lastChange = new Vector();

  add(x: number, y: number, z: number, isFirst: boolean, weight: number, mean: Vector): void {
    value.set(x, y, z);
    if (isFirst) {
      this.#last.copy(value);
      this.#lastChange.set(0, 0, 0);
    }
    change.difference(value, this.#last);
    // A second difference of white noise has six times its variance, and there are three axes.
    this.variance += weight * (change.distanceTo(this.#lastChange) ** 2 / 18 - this.variance);
    mean.copy(value).add(change, -0.5);
    this.#last.copy(value);
    this.#lastChange.copy(change);
  }
}
