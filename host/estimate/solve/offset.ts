/** The part of the range error that all of a tag's anchors share: mostly the tag's own antenna delay. */
import type { RunningFit } from "./fit.js";
import type { Link } from "./link.js";
import type { Space } from "./region.js";

/** The steady bias that one calibrated link keeps from antenna direction and reflections. */
const LINK_BIAS_M = 0.06;
/** The spread of the offset among uncalibrated radios. */
const PRIOR_M = 0.25;
/** Long enough to see the tag from many places, and short enough to follow a radio that warms up. */
const MEMORY_S = 30;
/** Evidence counts half until there is this much of it, while the noise averages out. */
const SETTLE_S = 0.3;
/** The share of a link's bias that does not last changes about this often. */
const BIAS_CHANGE_S = 1;
/**
 * With one spare range, a single poor link looks just like an offset, and nothing shows how large the links' biases
 * are. The evidence must then be this many times stronger, except under a layer of anchors, where motion tells.
 */
const UNCHECKED_FACTOR = 2.5;
/** An offset of this many standard deviations is applied by half. */
const EVIDENCE_SIGMAS = 3.5;

/** An offset beyond this is more often learnt from wrong ranges than real, and would mislead the next search. */
export const WILD_OFFSET_M = 2;

export class CommonOffset {
  /** The best estimate, supposing that there is an offset. */
  estimateM = 0;
  /** The part of it that the evidence supports. */
  supportedM = 0;
  #seconds = 0;
  #linkSeconds = 0;
  #sumM = 0;
  /** By the anchor's place in the site's list: how much of that link's steady bias is in the sum. */
  readonly #biasShares: Float64Array;
  readonly #isLayer: boolean;

  constructor({ anchorCount, shape, twoD }: Space) {
    this.#biasShares = new Float64Array(anchorCount);
    this.#isLayer = shape.isLayer && !twoD;
  }

  /** `fit` has just fitted `heard`, less `estimateM`, and had `spare` more values than it needed. */
  learn(fit: RunningFit, heard: readonly Link[], spare: number, elapsedS: number): void {
    // What the round's geometry is worth: 0 where a shift of the tag explains any offset equally well.
    const links = fit.offsetLinks;
    if (!(links > 0 && spare > 0)) return;
    const measuredM = this.estimateM + fit.extraOffsetM;
    const keep = MEMORY_S / (MEMORY_S + elapsedS);
    this.#seconds = keep * this.#seconds + elapsedS;
    this.#linkSeconds = keep * this.#linkSeconds + links * elapsedS;
    this.#sumM = keep * this.#sumM + measuredM * links * elapsedS;
    const shares = this.#biasShares;
    for (let i = 0; i < shares.length; i++) shares[i] *= keep;
    for (const { index } of heard) shares[index] += fit.offsetShares[index] * links * elapsedS;

    const meanM = this.#sumM / this.#linkSeconds;
    const varianceM2 = this.#varianceM2();
    const doubtM2 = varianceM2 * (spare === 1 && !this.#isLayer ? UNCHECKED_FACTOR : 1);
    this.estimateM = (meanM * PRIOR_M ** 2) / (PRIOR_M ** 2 + varianceM2);
    const evidence = meanM ** 2 / (EVIDENCE_SIGMAS ** 2 * doubtM2 * (1 + SETTLE_S / this.#seconds));
    const odds = evidence * evidence;
    this.supportedM = (this.estimateM * odds) / (1 + odds);
  }

  forget(): void {
    if (Math.abs(this.estimateM) > WILD_OFFSET_M) this.estimateM = this.supportedM = 0;
    this.#seconds = this.#linkSeconds = this.#sumM = 0;
    this.#biasShares.fill(0);
  }

  /**
   * The links' own biases pose as an offset. Being steady, they average out over links but not over time. Under a
   * layer of anchors they do as the tag moves, since a link's share has one sign here and the other there.
   */
  #varianceM2(): number {
    const shares = this.#biasShares;
    const ofRound = this.#seconds / this.#linkSeconds;
    if (!this.#isLayer) return LINK_BIAS_M ** 2 * ofRound;
    let steady = 0;
    for (let i = 0; i < shares.length; i++) steady += (shares[i] / this.#linkSeconds) ** 2;
    const passingShare = BIAS_CHANGE_S / (BIAS_CHANGE_S + this.#seconds);
    return LINK_BIAS_M ** 2 * (passingShare * ofRound + (1 - passingShare) * steady);
  }
}
