/** Which fixes an autopilot gets, and when it is told to reset. No I/O and no clock. */
import { distanceM, median, round } from "../../base/numbers.js";
import type { Fix } from "../../base/types.js";

/** ArduPilot drops a sample that comes less than 20 ms after the last. */
const MIN_INTERVAL_S = 0.021;
/** PX4 starts fusing only on positions that are closer together than this. */
export const PX4_MAX_GAP_S = 0.2;
/** PX4 does not start fusing across a longer gap. At 2 m/s such a fix is already 40 cm out. */
export const STALE_AFTER_S = PX4_MAX_GAP_S;
/** PX4 stops fusing after 0.4 s of silence. */
const OUTAGE_S = 0.4;
/** A reset makes the autopilot believe the new place at once, so neither noise nor indoor flight may pass for a jump. */
const JUMP_M = 0.5;
const MAX_SPEED_M_PER_S = 10;
/** Fixes after a break must agree for this long, and be this many. With the break's own gap, PX4 goes on fusing. */
const PROBATION_S = 0.1;
const PROBATION_FIXES = 3;
/** A fix that is less sure than this, as when few anchors are back, ends a probation only once that has dragged on. */
const SURE_SIGMA_M = 0.5;
const MAX_PROBATION_S = 1;
/** Enough that one outage does not pass for a low rate. */
const METERED_GAPS = 9;

interface TimedFix {
  fix: Fix;
  timeS: number;
}

const isJump = (from: TimedFix, to: TimedFix): boolean =>
  distanceM(from.fix, to.fix) > JUMP_M + MAX_SPEED_M_PER_S * (to.timeS - from.timeS);

const isBreak = (from: TimedFix, to: TimedFix): boolean => to.timeS - from.timeS > OUTAGE_S || isJump(from, to);

/** Thins fixes to a rate. It never repeats or invents one. */
export class Throttle {
  #dueS = -Infinity;
  #lastS = -Infinity;

  constructor(private readonly rateHz: number) {}

  admits(timeS: number): boolean {
    if (timeS < this.#dueS || timeS - this.#lastS < MIN_INTERVAL_S) return false;
    const periodS = 1 / this.rateHz;
    this.#dueS = (timeS - this.#dueS < periodS ? this.#dueS : timeS) + periodS;
    this.#lastS = timeS;
    return true;
  }
}

/** Both autopilots reset to the first position after a gap or a jump, however wrong, so that one must be borne out. */
export class Probation {
  #admitted: TimedFix | undefined;
  #last: TimedFix | undefined;
  #lastGapS = 0;
  /** The latest fixes that agree with one another. */
  #run = { count: 0, fromS: 0 };

  admits(fix: Fix, timeS: number): boolean {
    const [last, next] = [this.#last, { fix, timeS }];
    const gapS = timeS - (last?.timeS ?? timeS);
    // A tag that is always slow has no outage at each fix.
    const isOutage = gapS > Math.max(OUTAGE_S, 2 * this.#lastGapS);
    if (!last || isOutage || isJump(last, next)) this.#run = { count: 0, fromS: timeS };
    [this.#last, this.#lastGapS] = [next, gapS];

    const isSure = Math.hypot(fix.sigmaXM, fix.sigmaYM) < SURE_SIGMA_M;
    const hasServed = timeS - this.#run.fromS >= (isSure ? PROBATION_S : MAX_PROBATION_S);
    const isBorneOut = ++this.#run.count >= PROBATION_FIXES && hasServed;
    // The allowance for speed grows while fixes are held back, and must not let a jump through unproven.
    const admitted = this.#admitted && { ...this.#admitted, timeS: Math.max(this.#admitted.timeS, timeS - gapS) };
    const followsOn = admitted ? !isJump(admitted, next) && timeS - (this.#admitted?.timeS ?? 0) <= OUTAGE_S : isSure;
    if (!isBorneOut && !followsOn) return false;
    this.#admitted = next;
    return true;
  }
}

/** Counts the breaks in what an autopilot is sent. */
export class ResetCounter {
  #last: TimedFix | undefined;
  #count = 0;

  /** The counter to send with this fix. */
  next(fix: Fix, timeS: number): number {
    if (this.#last && isBreak(this.#last, { fix, timeS })) this.#count++;
    this.#last = { fix, timeS };
    return this.#count;
  }
}

export class RateMeter {
  readonly #gapsS: number[] = [];
  #lastS: number | undefined;

  /** Notes a position, and returns the median of the latest gaps, or 0 while they are too few. */
  usualGapS(timeS: number): number {
    if (this.#lastS !== undefined && this.#gapsS.push(timeS - this.#lastS) > METERED_GAPS) this.#gapsS.shift();
    this.#lastS = timeS;
    // To the millisecond, so that a clock's drift does not decide for a tag at just 5 Hz.
    return this.#gapsS.length < METERED_GAPS ? 0 : round(median(this.#gapsS), 3);
  }
}
