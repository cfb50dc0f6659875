/** Names what is wrong with an IMU, by the repair after which its motion would match that of the ranges far better. */
import { sum } from "../../base/numbers.js";
import type { Vector } from "../solve/linear.js";
import { matchClocks } from "./clock-offset.js";
import { type Fault, FROZEN, IN_DEGREES, type SampleCheck } from "./sample-check.js";
import { feltWiggle, Path, POINTS, type Scales, type Step, type Stretch, Stretcher } from "./wiggle.js";

/** Half a minute. */
const KEPT_STRETCHES = 12;
const KEPT_S = 35;
/** In the logarithm of misfit, summed over the stretches. No repair gains over 1.1 on the recordings of sound IMUs. */
const CLEAR_GAIN = 4;
/** Of so many offsets one gains a little by chance: up to 2.4 on those recordings. */
const CLEAR_CLOCK_GAIN = 4.5;
/** The filter makes up for a smaller offset. */
export const WRONG_CLOCK_S = 0.3;
/** Below this, a gyroscope that fits better when scaled down merely has a large bias. */
const LEAST_DEGREES_RAD_PER_S = 3;
/** A repair must not only help but explain: by this much likeness for each stretch. */
const LEAST_LIKENESS = 0.2;

/** A tag whose wiggle is this large, as a root mean square, is moving beyond what reflections make up. */
const MOVING_M = 0.12;

export function onWrongClock(offsetS: number): Fault {
  const guess = `its times seem ${Math.abs(offsetS).toFixed(1)} s ${offsetS < 0 ? "late" : "early"}`;
  return { code: "imu-clock", cause: `is not on the ranges' clock: ${guess}, which solve --imu-offset auto can mend` };
}

const MIRRORED: Fault = {
  code: "imu-mirrored",
  cause: "seems to have a mirrored axis; the accelerometer and the gyroscope must share the same right-handed axes",
};

/** Half a turn flips two axes of both sensors and is no fault, so the force's y and z can keep their signs. */
const MIRRORS = Array.from({ length: 15 }, (_, index): Scales => {
  const [ax, gx, gy, gz] = [1, 2, 4, 8].map((bit) => ((index + 1) & bit ? -1 : 1));
  return [ax, 1, 1, gx, gy, gz];
});
const REPAIRS = [
  ...MIRRORS.map((scales) => ({ scales, fault: MIRRORED })),
  { scales: [1, 1, 1, ...Array<number>(3).fill(Math.PI / 180)], fault: IN_DEGREES },
];

interface Trial extends Pick<Stretch, "startS" | "wiggle"> {
  /** As given, and what each repair gains. */
  likeness: number;
  gains: number[];
}

export class Diagnosis {
  /** It stands until the IMU as given fits clearly better than the repair: a tag at rest proves nothing. */
  fault: Fault | undefined;
  readonly #stretcher = new Stretcher();
  readonly #path = new Path();
  readonly #trials: Trial[] = [];
  /** Waits for the path to reach its end. */
  #untried: Stretch | undefined;
  #fastestRadPerS = 0;
  /** Since when the accelerations have stood still. */
  #stillFromS = Infinity;

  feel(step: Step, { rateRadPerS, isStill }: SampleCheck): void {
    this.#stillFromS = isStill ? Math.min(this.#stillFromS, step.timeS) : Infinity;
    if (!isStill && this.fault === FROZEN) this.fault = undefined;
    this.#untried = this.#stretcher.add(step) ?? this.#untried;
    this.#fastestRadPerS = Math.max(this.#fastestRadPerS, rateRadPerS);
  }

  /** The filter has failed. If the accelerations stand still, that is why, and it lasts while they do. */
  blameStillness(): void {
    if (this.#stillFromS < Infinity) this.fault = FROZEN;
  }

  /** Takes where the ranges alone put the tag. */
  see(timeS: number, position: Vector): void {
    this.#path.add(timeS, position);
    const stretch = this.#untried;
    const seen = stretch && this.#path.wiggleFrom(stretch.startS);
    if (!seen) return this.#path.forgetBefore(timeS - KEPT_S);
    this.#untried = undefined;
    const { startS, steps, wiggle } = stretch;
    const misfit = wiggle.misfit(seen);
    const gains = REPAIRS.map(({ scales }) => misfit - (feltWiggle(steps, startS, scales) ?? wiggle).misfit(seen));
    if (this.#trials.push({ startS, wiggle, likeness: wiggle.likeness(seen), gains }) > KEPT_STRETCHES)
      this.#trials.shift();
    const isUnfelt = seen.energyM2 > POINTS * MOVING_M ** 2 && wiggle.energyM2 < seen.energyM2 / 4;
    if (isUnfelt && this.#stillFromS <= startS + 1) this.fault = FROZEN;
    else if (this.fault !== FROZEN) this.#judge();
  }

  #judge(): void {
    const trials = this.#trials;
    const likeness = sum(trials.map((trial) => trial.likeness));
    const suspects = REPAIRS.map(({ fault }, index) => ({
      fault,
      gain: sum(trials.map(({ gains }) => gains[index])),
    })).filter(({ fault }) => fault !== IN_DEGREES || this.#fastestRadPerS > LEAST_DEGREES_RAD_PER_S);
    const clock = matchClocks([{ stretches: trials, path: this.#path }]);
    if (Math.abs(clock.offsetS) > WRONG_CLOCK_S && clock.likeness - likeness > CLEAR_CLOCK_GAIN) {
      suspects.push({ fault: onWrongClock(clock.offsetS), gain: clock.likeness - likeness });
    }
    const { fault, gain } = suspects.reduce((best, each) => (each.gain > best.gain ? each : best));
    const isAsGiven = likeness > 2 * CLEAR_GAIN && gain < CLEAR_GAIN / 4 && Math.abs(clock.offsetS) < WRONG_CLOCK_S;
    if (gain > CLEAR_GAIN && likeness + gain > LEAST_LIKENESS * trials.length) this.fault = fault;
    else if (isAsGiven) this.fault = undefined;
  }
}
