/** Runs one tag's inertial filters beside its range-only one, and decides whether their word stands. */
import type { ImuSample, Point, Warn } from "../../base/types.js";
import { Vector } from "../solve/linear.js";
import type { Measurement } from "../solve/models/measurement.js";
import type { Region } from "../solve/region.js";
import { velocityState } from "../solve/tracker/motion.js";
import type { TrackerMethod } from "../solve/tracker/tracker.js";
import { Diagnosis, onWrongClock, WRONG_CLOCK_S } from "./diagnosis.js";
import { Headings } from "./headings.js";
import type { Hindsight } from "./hindsight.js";
import { ImuStream, LONGEST_STEP_S } from "./imu-stream.js";
import type { Rig } from "./inertial-filter.js";
import { type Fault, FROZEN, SampleCheck } from "./sample-check.js";
import { Strain } from "./strain.js";

/** The furthest from the IMU's last sample that a filter extrapolates. */
export const IN_STEP_S = 0.25;
/** Streams that are out of step for this long did not merely hiccup. */
const SILENT_S = 2;
/** With no fix for this long, the filters have drifted too far to go on. */
const ADRIFT_S = 10;
/** Further apart than either one's error, for longer than a reflection lasts: the filter is placed again. */
const APART_M = 0.7;
const APART_S = 0.5;
/** Velocities this far apart are no sign of a fault, however sure the range-only filter is of a tag at rest. */
const SPEED_M_PER_S = 0.12;
/** A place this new yields at once, as the range-only method's own does. */
const YOUNG_S = 1;
/** After a failure, new filters must do well for this long. It doubles with each failure that soon follows. */
const FIRST_PROBATION_S = 4;
const LONGEST_PROBATION_S = 64;
/** Far beyond any sensor's range in any unit. */
const MAX_VALUE = 1e6;

const DISAGREES: Fault = {
  code: "imu-disagrees",
  cause: "does not agree with the ranges; check its units, axes, clock and mounting, and that it is this tag's",
};

export interface FusionSetting {
  tag: string;
  warn: Warn;
  antenna?: Point;
}

const point = new Vector();

export class Fusion {
  headings: Headings | undefined;
  readonly imu = new ImuStream();
  readonly #rig: Rig;
  readonly #check = new SampleCheck();
  readonly #warned = new Set<string>();
  #diagnosis = new Diagnosis();
  #strain = new Strain();
  /** When there was last a fix, one in step with the IMU, one near the filter's, and one that placed the filter. */
  #fixS = -Infinity;
  #inStepS = Infinity;
  #togetherS = 0;
  #placedS = 0;
  #trustedFromS = -Infinity;
  #probationS = FIRST_PROBATION_S;

  constructor(
    private readonly region: Region,
    private readonly ranged: TrackerMethod,
    private readonly setting: FusionSetting,
    private readonly hindsight: Hindsight | undefined,
  ) {
    const antenna = setting.antenna ? Vector.of(setting.antenna) : new Vector();
    this.#rig = { space: region.space, imu: this.imu, antenna, hasFailed: false };
  }

  /** Whether there are filters whose word stands. */
  get isTrusted(): boolean {
    return this.headings !== undefined && this.#fixS >= this.#trustedFromS;
  }

  isInStep(timeS: number): boolean {
    return Math.abs(timeS - this.imu.timeS) <= IN_STEP_S;
  }

  feel(sample: ImuSample): void {
    const { imu } = this;
    const { timeS, axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS } = sample;
    if (
      !Number.isFinite(timeS) ||
      !(Math.hypot(axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS) < MAX_VALUE)
    ) {
      return this.#warn("implausible-sample", "gives a sample that cannot be a measurement; such samples are skipped");
    }
    // Further back than a step, its clock has started again.
    if (timeS <= imu.timeS && timeS > imu.timeS - LONGEST_STEP_S) return;
    imu.add(sample);
    this.#check.add(sample);
    this.#diagnosis.feel(imu, this.#check);
    const { fault, isSure } = this.#check;
    if (fault && isSure) this.#report(fault);
    if (fault) this.#giveUp();
    if (imu.stepS > LONGEST_STEP_S || timeS - this.#fixS > ADRIFT_S) this.headings = undefined;
    for (const filter of this.headings?.filters ?? []) filter.advance();
  }

  /** Call after the range-only method has taken the same measurement, if it does. */
  observe(measurement: Measurement, isCompared: boolean): void {
    const { headings, ranged } = this;
    if (!headings || !this.isInStep(measurement.timeS)) return;
    for (const filter of headings.filters) filter.update(measurement, ranged.offsetM);
    if (isCompared) this.#strain.score(headings.best.residualM, ranged.filter.residualM);
  }

  /** Call when the range-only method has a fix that is given out. */
  review(timeS: number): void {
    const elapsedS = timeS - this.#fixS;
    if (elapsedS < -SILENT_S)
      [this.#diagnosis, this.#trustedFromS, this.#inStepS] = [new Diagnosis(), -Infinity, timeS];
    this.#fixS = timeS;
    this.#diagnosis.see(timeS, this.ranged.position);
    if (!this.isInStep(timeS)) return this.#missSamples(timeS);
    this.#inStepS = timeS;
    const { fault } = this.#diagnosis;
    if (fault && !this.#check.fault) this.#report(this.#check.isStill ? FROZEN : fault);
    if (fault || this.#check.fault) return this.#giveUp();
    if (this.headings) this.#judge(this.headings, timeS, Math.max(0, elapsedS));
    if (!this.headings || this.headings.isLost) this.#start(timeS);
  }

  #judge(headings: Headings, timeS: number, elapsedS: number): void {
    const { position, velocity, filter } = this.ranged;
    headings.weigh();
    for (const each of headings.filters) each.keepToSide(this.region, timeS);
    const { best } = headings;
    const variance = [0, 1, 2].reduce(
      (total, axis) => total + filter.state.variance(velocityState(axis)),
      SPEED_M_PER_S ** 2,
    );
    const isBroken = this.#strain.isBroken(
      best.velocityAt(timeS, point).distanceTo(velocity) ** 2 / variance,
      elapsedS,
    );
    const apartM = best.positionAt(timeS, point).distanceTo(position);
    if (isBroken || !Number.isFinite(apartM)) return this.#fail(DISAGREES, timeS);
    if (Math.abs(best.latencyS) > WRONG_CLOCK_S) return this.#fail(onWrongClock(-best.latencyS), timeS);
    if (apartM < APART_M) this.#togetherS = timeS;
    else if (timeS - this.#togetherS > APART_S || timeS - this.#placedS < YOUNG_S) this.#place(headings, timeS);
  }

  #start(timeS: number): void {
    this.headings = new Headings(this.#rig);
    this.#strain = new Strain();
    this.hindsight?.follow(this.headings);
    this.#place(this.headings, timeS);
  }

  #place({ filters }: Headings, timeS: number): void {
    for (const filter of filters) filter.place(this.ranged.position, this.ranged.velocity);
    this.#placedS = this.#togetherS = timeS;
  }

  #fail(fault: Fault, timeS: number): void {
    this.#diagnosis.blameStillness();
    this.#report(this.#diagnosis.fault ?? fault);
    const isRepeated = timeS - this.#trustedFromS < LONGEST_PROBATION_S;
    this.#probationS = isRepeated ? Math.min(2 * this.#probationS, LONGEST_PROBATION_S) : FIRST_PROBATION_S;
    this.#trustedFromS = timeS + this.#probationS;
    this.#rig.hasFailed = true;
    this.#giveUp();
  }

  #giveUp(): void {
    if (this.headings) this.hindsight?.disown(this.headings);
    this.headings = undefined;
  }

  #missSamples(timeS: number): void {
    const behindS = timeS - this.imu.timeS;
    if (behindS > LONGEST_STEP_S) this.headings = undefined;
    this.#inStepS = Math.min(this.#inStepS, timeS);
    if (timeS - this.#inStepS < SILENT_S) return;
    if (behindS >= SILENT_S)
      return this.#report({ code: "imu-silent", cause: `has no sample after ${this.imu.timeS.toFixed(1)} s` });
    const cause = `is not in step with the ranges: its times are ${Math.abs(behindS).toFixed(1)} s ${behindS > 0 ? "behind" : "ahead of"} theirs`;
    this.#report({ code: "imu-clock", cause });
  }

  #report({ code, cause }: Fault): void {
    this.#warn(code, `${cause}. Positions come from the ranges alone while that lasts`);
  }

  #warn(code: string, text: string): void {
    if (this.#warned.has(code)) return;
    this.#warned.add(code);
    const { tag, warn } = this.setting;
    warn({ code, tag, message: `the IMU of tag ${tag} ${text}` });
  }
}
