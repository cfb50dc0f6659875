/**
 * The `tracker` or the `smoother` of one tag, which fuses an IMU from its first sample on. The range-only method runs
 * on beside it: that one finds the tag, is what the checks see, and takes over when the IMU fails.
 * See docs/internals/fusion.md.
 */
import type { Fix, ImuSample } from "../../base/types.js";
import { Doubt } from "../solve/doubt.js";
import type { Symmetric, Vector } from "../solve/linear.js";
import type { Link } from "../solve/link.js";
import { MAX_STEP_S } from "../solve/locate.js";
import type { Method } from "../solve/method.js";
import type { Measurement } from "../solve/models/measurement.js";
import type { Region } from "../solve/region.js";
import type { LookAhead } from "../solve/tracker/look-ahead.js";
import { SmootherMethod } from "../solve/tracker/smoother.js";
import { TrackerMethod } from "../solve/tracker/tracker.js";
import { Estimate } from "./estimate.js";
import { Fusion, type FusionSetting, IN_STEP_S } from "./fusion.js";
import { Hindsight } from "./hindsight.js";

/** Longer than the round of a tag at 10 Hz. */
const GAP_S = 0.125;
/** 25 Hz, for 2 s and the round that ends the gap. */
const CARRY_STEP_S = 0.04;
const CARRY_S = 2.05;
/** Keeps two fixes apart in every output. */
const TICK_S = 0.001;
/** The filter's slow biases cover the rest of what the range-only one cannot see. */
const UNSEEN_SHARE = 0.6;

const BLANK = { xM: 0, yM: 0, zM: 0, sigmaXM: 0, sigmaYM: 0, sigmaZM: 0, anchorsUsed: 0 };

export class FusedMethod implements Method {
  readonly position: Vector;
  readonly velocity: Vector;
  readonly covariance: Symmetric;
  readonly #ranged: TrackerMethod & Method;
  readonly #hindsight: Hindsight | undefined;
  #fusion: Fusion | undefined;
  /** When the last range and the last fix came, by the IMU's clock if that was ahead: a late stream is no gap. */
  #heardS = -Infinity;
  #fixedS = -Infinity;
  /** The times of the last round that was solved, and of the last fix that was given out. */
  #solvedS = -Infinity;
  #sentS = -Infinity;
  /** That of the last fix, if the IMU may carry on from it. */
  #doubt: Doubt | undefined;
  /** Made since the last fix, in case this turns out to be a gap. */
  readonly #carried: Fix[] = [];

  /** With a `lookAhead` it is the smoother. */
  constructor(
    private readonly region: Region,
    private readonly setting: FusionSetting,
    lookAhead?: LookAhead,
  ) {
    this.#hindsight = lookAhead && new Hindsight(lookAhead);
    this.#ranged = this.#hindsight ? new SmootherMethod(region, this.#hindsight) : new TrackerMethod(region);
    ({ position: this.position, velocity: this.velocity, covariance: this.covariance } = this.#ranged);
  }

  get offsetM(): number {
    return this.#ranged.offsetM;
  }

  feel(sample: ImuSample): boolean {
    const fusion = (this.#fusion ??= new Fusion(this.region, this.#ranged, this.setting, this.#hindsight));
    fusion.feel(sample);
    return fusion.isTrusted && fusion.imu.timeS - this.#heardS > GAP_S;
  }

  observe(measurement: Measurement): void {
    this.#ranged.observe(measurement);
    const fusion = this.#fusion;
    if (!fusion) return;
    // A height has noise of its own, and is no range.
    const isRange = measurement.noiseM2 === undefined;
    if (isRange) this.#heardS = Math.max(measurement.timeS, fusion.imu.timeS);
    fusion.observe(measurement, isRange && Math.abs(measurement.timeS - this.#solvedS) <= MAX_STEP_S);
  }

  observeBlink(links: readonly Link[], timeS: number): void {
    for (const contrast of this.#ranged.contrastsOf(links, timeS)) this.observe(contrast);
  }

  solve(links: readonly Link[], timeS: number, elapsedS: number): void {
    this.#ranged.solve(links, timeS, elapsedS);
    this.#solvedS = timeS;
  }

  deliver(fix: Fix, fixes: Fix[], doubt: Doubt): void {
    if (this.#fusion && doubt !== Doubt.TOTAL && !this.#fuse(this.#fusion, fix, doubt)) return;
    if (this.#ranged.deliver) this.#ranged.deliver(fix, fixes, doubt);
    else fixes.push(fix);
  }

  carry(fixes: Fix[]): void {
    const [fusion, doubt, carried] = [this.#fusion, this.#doubt, this.#carried];
    if (!fusion?.isTrusted || !doubt) return;
    const nowS = fusion.imu.timeS;
    const untilS = Math.min(nowS, this.#fixedS + CARRY_S);
    const fromS = carried.at(-1)?.timeS ?? this.#sentS;
    for (let timeS = fromS + CARRY_STEP_S; timeS <= untilS; timeS += CARRY_STEP_S) {
      const fix = { timeS, tag: this.setting.tag, ...BLANK };
      this.#write(fusion, fix, doubt);
      carried.push(fix);
    }
    if (nowS - this.#fixedS <= GAP_S) return;
    for (const fix of carried.splice(0)) {
      this.#sentS = fix.timeS;
      if (this.#hindsight) this.#hindsight.add(fix, undefined, fixes);
      else fixes.push(fix);
    }
  }

  /** Returns false for a fix that comes too late: the IMU has carried the tag well past its time. */
  #fuse(fusion: Fusion, fix: Fix, doubt: Doubt): boolean {
    const lateS = this.#sentS - fix.timeS;
    fusion.review(fix.timeS);
    if (this.#doubt && lateS > IN_STEP_S && lateS <= CARRY_S + IN_STEP_S) return false;
    if (this.#doubt && lateS > 0 && lateS <= IN_STEP_S) fix.timeS = this.#sentS + TICK_S;
    this.#carried.length = 0;
    this.#sentS = fix.timeS;
    this.#fixedS = Math.max(fix.timeS, fusion.imu.timeS);
    this.#doubt = this.#write(fusion, fix, doubt) ? doubt : undefined;
    return true;
  }

  /** Returns whether the fix is now the inertial filter's. */
  #write(fusion: Fusion, fix: Fix, doubt: Doubt): boolean {
    const { headings } = fusion;
    if (!headings) return false;
    const isFused = fusion.isTrusted && (fix.anchorsUsed === 0 || fusion.isInStep(fix.timeS));
    const { x, y, z } = this.#ranged.unseenM2;
    const { region } = this;
    const outlook = { region, barrier: region.barrier, unseenM2: [x, y, z].map((m2) => UNSEEN_SHARE * m2), doubt };
    if (isFused) new Estimate(headings.best, fix.timeS, outlook).write(fix, headings.spreadRad2);
    this.#hindsight?.hold(fix, headings, isFused, outlook);
    return isFused;
  }
}
