/** Vets an altitude sensor by its own readings: it learns their noise, and finds steps in the ground and stuck values. */
import { Level } from "./level.js";

/** The noise until the readings have shown it, and the least that it counts for: floors are uneven, and drones tilt. */
const FIRST_NOISE_M = 0.05;
const LEAST_NOISE_M = 0.03;
/** Even a poor barometer scatters by less. */
const MOST_NOISE_M = 0.5;
/** The noise is learnt over this many readings. One counts for no more than this many σ, as it may be a step. */
const NOISE_READINGS = 50;
const NOISE_SIGMAS = 4;
/** A reading is no step if it is within this, and this many σ, of where the tag's climb would have taken it. */
const STEP_M = 0.05;
const STEP_SIGMAS = 4;
/** The beam takes up to about this long to cross the edge of a table. */
const EDGE_S = 0.15;
/** The ground is the floor again once a step leaves it within this, and this share of the step, of where it was. */
const FLOOR_M = 0.15;
const FLOOR_SHARE = 0.4;
const HIGHEST_GROUND_M = 2.5;
/** After this long without a reading, the tag may be at any height. */
export const SILENT_S = 1.2;
/** A rangefinder's least reading is at most this. */
const BLIND_M = 0.5;
/** The least value so far, or one that the reading has jumped to, is stuck once it has come this many times running. */
const LEAST_REPEATS = 3;
/** Any value is stuck once it has come this many times from a sensor that is noisier than a usual step of 1 cm. */
const NOISY_REPEATS = 8;
const NOISY_M = 0.015;

export class AltitudeReadings {
  /** Above the floor, as far as the steps have been followed. Unset while the readings say nothing. */
  level: Level | undefined;
  /** How much higher than the floor the ground under the sensor is. */
  groundM = 0;
  isStuck = false;
  /** When the reading last changed. */
  changedS = -Infinity;
  #noiseM2 = FIRST_NOISE_M ** 2;
  #noiseCount = 1;
  #lastM = NaN;
  #lastChangeM = NaN;
  #lastS = -Infinity;
  #leastM = Infinity;
  #repeats = 0;
  #groundAtChangeM = 0;
  /** The levels of between one and two edges ago, and of less than one. */
  #older: Level | undefined;
  #newer: Level | undefined;
  /** While the beam crosses an edge: the level before it, and when the crossing will be over. */
  #edge: { before: Level; untilS: number } | undefined;

  get noiseM2(): number {
    return Math.max(this.#noiseM2, LEAST_NOISE_M ** 2);
  }

  /** Readings in another unit show as great noise, or as steps that no furniture makes. */
  get isErratic(): boolean {
    return this.#noiseM2 > MOST_NOISE_M ** 2 || Math.abs(this.groundM) > HIGHEST_GROUND_M;
  }

  /** Returns whether the reading, plus `groundM`, is a height. */
  add(timeS: number, readingM: number): boolean {
    if (Math.abs(timeS - this.#lastS) > SILENT_S) this.level = this.#edge = undefined;
    this.#lastS = timeS;
    this.#watch(timeS, readingM);
    if (this.isStuck) {
      // The jump to a stuck value was no step in the ground.
      this.groundM = this.#groundAtChangeM;
      this.level = this.#edge = undefined;
      return false;
    }
    if (this.#edge && !this.#crossEdge(this.#edge, timeS, readingM)) return false;

    const zM = readingM + this.groundM;
    if (!this.level || !this.#older || !this.#newer) {
      this.level = this.#older = this.#newer = Level.start(timeS, zM, this.noiseM2);
      return true;
    }
    const expected = this.level.at(timeS);
    if (this.#isStep(expected, zM) || this.#isStep(this.#older.at(timeS), zM)) {
      this.#edge = { before: this.#isStep(expected, zM) ? this.#newer : this.#older, untilS: timeS + EDGE_S };
      this.level = this.#edge.before;
      return false;
    }
    this.level = expected.with(zM, this.noiseM2);
    if (timeS - this.#newer.timeS >= EDGE_S) [this.#older, this.#newer] = [this.#newer, this.level];
    return true;
  }

  /** Takes the ground under the sensor for the floor. */
  rebase(): void {
    this.groundM = this.#groundAtChangeM = 0;
    this.level = this.#edge = undefined;
  }

  #isStep(expected: Level, zM: number): boolean {
    return Math.abs(zM - expected.zM) > STEP_M + STEP_SIGMAS * Math.sqrt(expected.varianceM2 + this.noiseM2);
  }

  /** The tag cannot have jumped, so the ground has. After a mere spike, the ground is found to be where it was. */
  #crossEdge({ before, untilS }: { before: Level; untilS: number }, timeS: number, readingM: number): boolean {
    if (timeS < untilS) return false;
    const stepM = before.at(timeS).zM - readingM - this.groundM;
    if (this.#isStep(before.at(timeS), readingM + this.groundM) || Math.abs(stepM) > 2 * FLOOR_M) this.groundM += stepM;
    if (Math.abs(this.groundM) < FLOOR_M + FLOOR_SHARE * Math.abs(stepM)) this.groundM = 0;
    this.level = this.#edge = undefined;
    return true;
  }

  #watch(timeS: number, readingM: number): void {
    const changeM = readingM - this.#lastM;
    this.#repeats = changeM === 0 ? this.#repeats + 1 : 1;
    if (Math.abs(changeM) > 0) [this.changedS, this.#groundAtChangeM] = [timeS, this.groundM];
    this.#lastM = readingM;
    this.#leastM = Math.min(this.#leastM, readingM);

    const hasChanged = this.changedS > -Infinity;
    const isSuspect = readingM === this.#leastM || (this.#edge !== undefined && readingM <= BLIND_M);
    const isAtLeast = this.#repeats >= LEAST_REPEATS && (isSuspect || this.isStuck);
    const isFrozen = this.#repeats >= NOISY_REPEATS && this.#noiseM2 > NOISY_M ** 2 && this.#noiseCount > NOISY_REPEATS;
    this.isStuck = hasChanged ? isAtLeast || isFrozen : readingM <= BLIND_M;

    // Second differences leave out a steady climb, and hold six times the noise's variance.
    const squareM2 = (changeM - this.#lastChangeM) ** 2 / 6;
    this.#lastChangeM = changeM;
    if (this.isStuck || !hasChanged || Number.isNaN(squareM2)) return;
    this.#noiseCount = Math.min(this.#noiseCount + 1, NOISE_READINGS);
    this.#noiseM2 += (Math.min(squareM2, NOISE_SIGMAS ** 2 * this.noiseM2) - this.#noiseM2) / this.#noiseCount;
  }
}
