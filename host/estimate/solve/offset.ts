/** The part of the range error that all of a tag's anchors share: mostly the tag's own antenna delay. */

/** The steady bias that one calibrated link keeps from antenna direction and reflections. */
const LINK_BIAS_M = 0.06;
/** The spread of the offset among uncalibrated radios. */
const PRIOR_M = 0.25;
/** Long enough to see the tag from many places, and short enough to follow a radio that warms up. */
const MEMORY_S = 30;
/** Evidence counts half until there is this much of it, while the noise averages out. */
const SETTLE_S = 0.3;
/** An offset of this many standard deviations is applied by half. */
const EVIDENCE_SIGMAS = 3.5;

export class CommonOffset {
  /** The best estimate, supposing that there is an offset. */
  estimateM = 0;
  /** The part of it that the evidence supports. */
  supportedM = 0;
  #seconds = 0;
  #linkSeconds = 0;
  #sumM = 0;

  /** `links` is what the round's geometry is worth: 0 where a shift of the tag explains any offset equally well. */
  learn(measuredM: number, links: number, elapsedS: number): void {
    if (!(links > 0)) return;
    const keep = MEMORY_S / (MEMORY_S + elapsedS);
    this.#seconds = keep * this.#seconds + elapsedS;
    this.#linkSeconds = keep * this.#linkSeconds + links * elapsedS;
    this.#sumM = keep * this.#sumM + measuredM * links * elapsedS;

    // The links' own biases pose as an offset. Being steady, they average out over links but not over time.
    const meanM = this.#sumM / this.#linkSeconds;
    const varianceM2 = (LINK_BIAS_M ** 2 * this.#seconds) / this.#linkSeconds;
    this.estimateM = (meanM * PRIOR_M ** 2) / (PRIOR_M ** 2 + varianceM2);
    const evidence = meanM ** 2 / (EVIDENCE_SIGMAS ** 2 * varianceM2 * (1 + SETTLE_S / this.#seconds));
    const odds = evidence * evidence;
    this.supportedM = (this.estimateM * odds) / (1 + odds);
  }

  forget(): void {
    this.#seconds = this.#linkSeconds = this.#sumM = 0;
  }
}
