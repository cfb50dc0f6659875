import type { Vector } from "./linear.js";
import { TwoWayRange } from "./models/two-way-range.js";

/** What is known of the distance between one tag and one anchor. */
export class Link {
  readonly range = new TwoWayRange(this);
  timeS = -Infinity;
  filteredM = 0;
  varianceM2 = 0;
  /** From differences or sums: names the links whose `filteredM` all hold `sign` times one unknown. */
  tie: number | undefined;
  sign = 0;
  /** The filtered distance less what the last fix and the common offset explain. */
  residualM = NaN;
  /** The share of the recent past in which that was far too long or short. */
  disagreement = 0;
  /** Its anchor cannot be where it is listed, so it is left out. */
  isStray = false;
  /** The number of the last round in which it was heard. */
  round = -1;
  /** Its handle in the host's Kalman banks, once it has needed one. */
  bank: number | undefined;

  /** `index` is the anchor's place in the site's list. */
  constructor(
    readonly index: number,
    readonly anchor: Vector,
  ) {}

  /** A copy with another distance, to try an explanation on. */
  withDistance(filteredM: number): Link {
    const { timeS, tie, sign } = this;
    return Object.assign(new Link(this.index, this.anchor), { filteredM, timeS, tie, sign });
  }
}
