/** The error that antenna direction and reflections put on one link, which changes as the tag moves. */
import type { LinkEnd } from "../models/measurement.js";

/** A tag at an indoor speed crosses a reflection's pattern in about this time. */
export const BIAS_CORRELATION_S = 0.5;
/** A link's bias is taken to be this large until its ranges tell. */
const FIRST_BIAS_M = 0.1;
/** No radio is steadier than this. */
const LEAST_BIAS_M = 0.005;
/** Errors count up to this size, so that a wild range does not silence its link for long. */
const LARGEST_ERROR_M = 0.5;
/** Whether a link is clean or not changes as the tag moves a metre or two. */
const MEMORY_S = 2;
/** The robust update keeps most of a sudden error out of the bias, so a share of each innovation counts as well. */
const INNOVATION_SHARE = 0.1;

export class LinkBias {
  /** How large this link's bias has lately been. */
  varianceM2 = FIRST_BIAS_M ** 2;
  timeS = -Infinity;
  /** For the measurement in hand: the time since the link's last, and the variance that the filter gave the bias. */
  elapsedS = 0;
  assumedM2 = 0;

  constructor(
    readonly link: LinkEnd,
    readonly state: number,
  ) {}

  /** Takes the filter's estimate of the bias. The part that it leaves in doubt hides in the position, and tells nothing. */
  learn(biasM: number, doubtM2: number, innovationM: number): void {
    const visibleShare = Math.max(0, 1 - doubtM2 / this.assumedM2);
    const squareM2 = Math.min(biasM ** 2 + INNOVATION_SHARE * innovationM ** 2, LARGEST_ERROR_M ** 2);
    const rate = this.elapsedS / (this.elapsedS + MEMORY_S);
    const varianceM2 = this.varianceM2 + rate * (squareM2 - visibleShare * this.varianceM2);
    this.varianceM2 = Math.min(Math.max(varianceM2, LEAST_BIAS_M ** 2), LARGEST_ERROR_M ** 2);
  }
}
