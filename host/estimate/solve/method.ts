import type { Fix, ImuSample } from "../../base/types.js";
import type { Doubt } from "./doubt.js";
import type { Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import type { Measurement } from "./models/measurement.js";
import { arePaired, level, tiesOf } from "./paired/ties.js";

/** After this long without a fix, the last one says little about where the tag is. */
export const LOST_AFTER_S = 1.5;

/** A way of placing one tag. */
export interface Method {
  readonly position: Vector;
  readonly covariance: Symmetric;
  readonly velocity?: Vector;
  /** What it takes all the tag's ranges to be long by. */
  readonly offsetM: number;
  /** Takes each unfiltered measurement as it comes. */
  observe?(measurement: Measurement): void;
  /** Takes the links of one blink, in place of its differences. */
  observeBlink?(links: readonly Link[], timeS: number): void;
  /** Takes a sample of the tag's IMU. Returns whether the ranges have paused, so that their round must end. */
  feel?(sample: ImuSample): boolean;
  /** Adds the fixes with which the IMU carries the tag through a gap, each widened by `doubt`. */
  carry?(fixes: Fix[], doubt: Doubt): void;
  /**
   * Takes over each fix, and adds to `fixes` those that are final. Without it, every fix is final at once. `doubt` has
   * widened the fix, and must do so again if its σ is revised.
   */
  deliver?(fix: Fix, fixes: Fix[], doubt: Doubt): void;
  /** `links` are fresh and enough for a fix. `elapsedS` is since the last fix, and Infinity if the tag must be found afresh. */
  solve(links: readonly Link[], timeS: number, elapsedS: number): void;
}

/** Has the method solve the round, and gives each link its residual. */
export function solveRound(method: Method, links: readonly Link[], timeS: number, elapsedS: number): void {
  method.solve(links, timeS, elapsedS);
  const { position, offsetM } = method;
  if (arePaired(links)) for (const tie of tiesOf(links)) level(tie, position);
  for (const link of links) link.residualM = link.filteredM - offsetM - link.anchor.distanceTo(position);
}
