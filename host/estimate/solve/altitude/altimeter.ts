/** Turns one tag's altitude samples into heights that a method can believe, and says when they cannot be. */
import type { AltitudeSample, Warn } from "../../../base/types.js";
import { Doubt } from "../doubt.js";
import type { Link } from "../link.js";
import type { Method } from "../method.js";
import { Height } from "../models/height.js";
import type { Space } from "../region.js";
import { AltitudeOffset } from "./offset.js";
import { AltitudeReadings, SILENT_S } from "./readings.js";

/** Samples wait for the tag's ranges to catch up, as a round may end long after its last range. But not for ever. */
const LONGEST_WAIT_S = 3;
/** Beyond any height on Earth. */
const HIGHEST_M = 1e5;
const LOOK_EVERY_S = 0.2;
/** Readings closer together than this share most of their error, so a higher rate must not add weight. */
const CORRELATION_S = 0.05;
/** The height of a table is known only by the tag's climb across its edge, to about this. Good anchors do better. */
const GROUND_SIGMA_M = 0.15;
/** Ground that stays higher than the floor for this long is taken for the floor. Lower ground is the floor at once. */
const LONGEST_TABLE_S = 30;
/** Once the ranges have contradicted the sensor for this long, its offset is learnt afresh. */
const RELEARN_S = 3;
/** It must then agree with them for as long before it is believed, and for twice as long each time, up to this. */
const LONGEST_PROBATION_S = 30;
/** A stuck reading is normal on the ground. It is worth a warning when the tag seems this much higher for so long. */
const AIRBORNE_M = 0.7;
const STUCK_WARN_S = 2;

export class Altimeter {
  readonly #waiting: AltitudeSample[] = [];
  readonly #readings = new AltitudeReadings();
  readonly #offset: AltitudeOffset;
  readonly #said = new Set<string>();
  #sampleS = -Infinity;
  #sampleM = 0;
  #lookS = -Infinity;
  #agrees = false;
  #contradictedS = 0;
  #raisedS = 0;
  #stuckS = 0;
  #probationS = 0;
  #agreedS = 0;

  constructor(
    private readonly tag: string,
    space: Space,
    private readonly warn: Warn,
  ) {
    this.#offset = new AltitudeOffset(space);
  }

  /** How far the offset, and any table, may put every height off. */
  get sigmaM(): number {
    return Math.hypot(this.#offset.sigmaM, this.#readings.groundM === 0 ? 0 : GROUND_SIGMA_M);
  }

  get doubt(): Doubt {
    return new Doubt(0, 0, this.sigmaM);
  }

  /** Whether the ranges would also fit an offset that puts the tag far from here, as a mirror image does. */
  get hasRival(): boolean {
    return this.#offset.hasRival;
  }

  add(sample: AltitudeSample): void {
    const waiting = this.#waiting;
    if (!(Math.abs(sample.zM) < HIGHEST_M && Number.isFinite(sample.timeS))) return;
    // The source's clock has started again, or stands still.
    if (sample.timeS <= (waiting.at(-1)?.timeS ?? -Infinity)) waiting.length = 0;
    waiting.push(sample);
    this.catchUp(sample.timeS - LONGEST_WAIT_S);
  }

  /** Takes in the samples up to that time, and gives those that it believes to `method`. */
  catchUp(timeS: number, method?: Method): void {
    const waiting = this.#waiting;
    const readings = this.#readings;
    while (waiting.length > 0 && waiting[0].timeS <= timeS) {
      const sample = waiting.shift() as AltitudeSample;
      const crowding = Math.max(1, CORRELATION_S / Math.abs(sample.timeS - this.#sampleS));
      [this.#sampleS, this.#sampleM] = [sample.timeS, sample.zM];
      if (!readings.add(sample.timeS, sample.zM) || !this.#isBelieved || crowding === Infinity) continue;
      const zM = sample.zM + readings.groundM + this.#offset.offsetM;
      method?.observe?.(new Height(sample.timeS, zM, crowding * readings.noiseM2));
    }
  }

  /** Whether the sensor reads a height at that time, be it believed or not. */
  isReading(timeS: number): boolean {
    return Math.abs(timeS - (this.#readings.level?.timeS ?? Infinity)) <= SILENT_S;
  }

  heightAt(timeS: number): Height | undefined {
    const { level, noiseM2 } = this.#readings;
    if (!level || !this.isReading(timeS) || !this.#isBelieved) return undefined;
    const { zM, varianceM2 } = level.at(timeS);
    return new Height(timeS, zM + this.#offset.offsetM, Math.max(varianceM2, noiseM2));
  }

  /** Call after each round's fit. Compares the sensor with the ranges now and then, and returns whether it did. */
  look(links: readonly Link[], { position, offsetM }: Method, timeS: number): boolean {
    const sinceS = Math.abs(timeS - this.#lookS);
    if (sinceS < LOOK_EVERY_S) return false;
    const readings = this.#readings;
    const elapsedS = sinceS === Infinity ? LOOK_EVERY_S : Math.min(sinceS, SILENT_S);
    if (!readings.level || !this.isReading(timeS)) {
      if (Math.abs(timeS - this.#sampleS) <= SILENT_S) this.#watchStuck(position.z, timeS, elapsedS);
      return false;
    }
    this.#lookS = timeS;
    this.#stuckS = 0;
    const { zM, varianceM2 } = readings.level.at(timeS);
    const isRaised = readings.groundM !== 0;
    const sigmaM = Math.sqrt(varianceM2) + (isRaised ? GROUND_SIGMA_M : 0);
    const agrees =
      !readings.isErratic &&
      this.#offset.look({ links, timeS, position, offsetM }, zM, sigmaM, isRaised ? 0 : elapsedS);
    // A reading that has stood still since the ranges contradicted it may agree again only by chance.
    const isDead = this.#contradictedS > 0 && timeS - readings.changedS > this.#contradictedS + elapsedS;
    this.#agrees = agrees && !isDead;
    this.#agreedS = this.#agrees ? this.#agreedS + elapsedS : this.#agreedS < this.#probationS ? 0 : this.#agreedS;
    this.#contradictedS = this.#agrees ? 0 : this.#contradictedS + elapsedS;
    this.#raisedS = isRaised ? this.#raisedS + elapsedS : 0;

    if (this.#contradictedS > RELEARN_S) this.#giveUp(timeS);
    else if (this.#raisedS > (readings.groundM > 0 ? LONGEST_TABLE_S : RELEARN_S)) this.#rebase();
    return true;
  }

  get #isBelieved(): boolean {
    const isOutdone = this.#readings.groundM !== 0 && this.#offset.anchorsSigmaM < GROUND_SIGMA_M;
    return this.#agrees && !this.#readings.isErratic && this.#agreedS >= this.#probationS && !isOutdone;
  }

  /** Where the anchors cannot show the new offset, high ground is better kept than taken for the floor. */
  #rebase(): void {
    if (this.#readings.groundM > 0 && this.#offset.anchorsSigmaM >= GROUND_SIGMA_M) return;
    this.#readings.rebase();
    this.#offset.forget();
    this.#agrees = false;
  }

  #giveUp(timeS: number): void {
    const isStill = timeS - this.#readings.changedS > RELEARN_S;
    const cause = isStill ? "it does not change" : "is it in metres, up from the floor, and on the ranges' clock?";
    this.#say("altitude-disagrees", `disagrees with its ranges at ${timeS.toFixed(1)} s, and is set aside: ${cause}`);
    if (isStill) return;
    this.#readings.rebase();
    this.#offset.forget();
    this.#contradictedS = this.#agreedS = 0;
    this.#probationS = Math.min(Math.max(2 * this.#probationS, RELEARN_S), LONGEST_PROBATION_S);
  }

  #watchStuck(zM: number, timeS: number, elapsedS: number): void {
    if (!this.#readings.isStuck) return;
    this.#lookS = timeS;
    const isAirborne = Math.abs(zM - this.#sampleM - (this.#offset.offsetM || 0)) > AIRBORNE_M;
    this.#stuckS += isAirborne ? elapsedS : 0;
    if (this.#stuckS > STUCK_WARN_S) {
      this.#say("altitude-stuck", `is stuck at ${this.#sampleM.toFixed(2)} m, and is set aside until it changes`);
    }
  }

  #say(code: string, problem: string): void {
    if (this.#said.has(code)) return;
    this.#said.add(code);
    this.warn({ code, tag: this.tag, message: `tag ${this.tag}'s altitude ${problem}` });
  }
}
