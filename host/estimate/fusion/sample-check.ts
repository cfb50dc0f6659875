/** The faults that an IMU's samples show by themselves. */
import type { ImuSample } from "../../base/types.js";

export interface Fault {
  code: string;
  /** Follows "the IMU of tag N". */
  cause: string;
}

/** Nothing indoors falls, pulls 2.5 g or spins twice a second for this long. */
const MEAN_S = 2;
const LEAST_FORCE_M_PER_S2 = 4;
const MOST_FORCE_M_PER_S2 = 25;
const MOST_RATE_RAD_PER_S = 13;
/** A noisy sensor that repeats itself for this long, and this often, has stopped. A logger may repeat it a few times. */
const FROZEN_S = 0.4;
const FROZEN_SAMPLES = 6;
/**
 * Made-up samples may rightly stand still, so it counts only if this share of the last ones changed: for the
 * accelerometer back and forth, as noise does two times in three.
 */
const LIVELY_SHARE = 0.3;
const LIVELY_SAMPLES = 30;

export const IN_DEGREES: Fault = {
  code: "imu-units",
  cause: "seems to give its rates in degrees a second, and not in rad/s",
};
export const FROZEN: Fault = { code: "imu-frozen", cause: "is frozen: it repeats the same values" };

function inWrongUnit(force: number): Fault {
  const guess =
    force < 2
      ? "they seem to be in g, or to have gravity taken out"
      : force > 500
        ? "they seem to be in milli-g or raw counts"
        : "they are in another unit";
  return {
    code: "imu-units",
    cause: `gives accelerations of about ${force.toPrecision(3)}, where gravity alone is 9.81 m/s²: ${guess}`,
  };
}

/** Watches three axes for values that stand still. */
class Repeats {
  #last = [NaN, NaN, NaN];
  #lastChange = 0;
  #liveliness = 0;
  #changedS = 0;
  #count = 0;

  constructor(private readonly needsNoise: boolean) {}

  add(timeS: number, x: number, y: number, z: number): void {
    const last = this.#last;
    if (x === last[0] && y === last[1] && z === last[2]) return void this.#count++;
    const change = x + y + z - last[0] - last[1] - last[2];
    const isLively = this.needsNoise ? change * this.#lastChange < 0 : this.#count === 0;
    this.#liveliness += (Number(isLively) - this.#liveliness) / LIVELY_SAMPLES;
    [this.#last, this.#lastChange, this.#changedS, this.#count] = [[x, y, z], change, timeS, 0];
  }

  /** Some gyroscopes rightly give exactly zero at rest. */
  isStill(timeS: number): boolean {
    return (
      this.#count >= FROZEN_SAMPLES && timeS - this.#changedS >= FROZEN_S && this.#last.some((value) => value !== 0)
    );
  }

  isFrozen(timeS: number): boolean {
    return this.#liveliness > LIVELY_SHARE && this.isStill(timeS);
  }
}

export class SampleCheck {
  /** Means of the lengths. */
  rateRadPerS = 0;
  #forceMPerS2 = 0;
  #count = 0;
  #startS = 0;
  #timeS = 0;
  readonly #forces = new Repeats(true);
  readonly #rates = new Repeats(false);

  add({
    timeS,
    axMPerS2: ax,
    ayMPerS2: ay,
    azMPerS2: az,
    gxRadPerS: gx,
    gyRadPerS: gy,
    gzRadPerS: gz,
  }: ImuSample): void {
    if (this.#count++ === 0) this.#startS = timeS;
    const weight = Math.max(1 / this.#count, 1 - MEAN_S / (MEAN_S + Math.abs(timeS - this.#timeS)));
    this.#timeS = timeS;
    this.#forceMPerS2 += weight * (Math.sqrt(ax * ax + ay * ay + az * az) - this.#forceMPerS2);
    this.rateRadPerS += weight * (Math.sqrt(gx * gx + gy * gy + gz * gz) - this.rateRadPerS);
    this.#forces.add(timeS, ax, ay, az);
    this.#rates.add(timeS, gx, gy, gz);
  }

  /** Whether there have been enough samples to name a fault by. */
  get isSure(): boolean {
    return Math.abs(this.#timeS - this.#startS) >= MEAN_S / 2;
  }

  /** Whether the accelerations stand still, rightly or not. */
  get isStill(): boolean {
    return this.#forces.isStill(this.#timeS);
  }

  get fault(): Fault | undefined {
    const force = this.#forceMPerS2;
    if (force < LEAST_FORCE_M_PER_S2 || force > MOST_FORCE_M_PER_S2) return inWrongUnit(force);
    if (this.rateRadPerS > MOST_RATE_RAD_PER_S) return IN_DEGREES;
    return this.#forces.isFrozen(this.#timeS) || this.#rates.isFrozen(this.#timeS) ? FROZEN : undefined;
  }
}
