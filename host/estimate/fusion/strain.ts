/** Tells when the inertial filter does worse than the range-only one, whatever the cause. */

/** Long enough that a reflection does not count, and short enough that a fault does little harm. */
const MEAN_S = 1.5;
/** In the logarithm of likelihood, for each measurement. On the recordings of sound IMUs it never falls below −0.1. */
const FAR_WORSE = -0.2;
/** The square of how far apart the velocities are, in the range-only one's σ. On those recordings it is about 0.5. */
const FAR_APART = 2.5;
/** One wild round counts no more than this. */
const MOST_APART = 9;

export class Strain {
  #lead = 0;
  #apart = 0;
  #leadSum = 0;
  #count = 0;

  /** Takes how much better the inertial filter foretold one measurement. */
  score(lead: number): void {
    this.#leadSum += lead;
    this.#count++;
  }

  /** Call once a round. A filter that holds no number is broken too. */
  isBroken(apart: number, elapsedS: number): boolean {
    // The first round after a gap is no more telling than any other.
    const weight = Math.min(elapsedS / MEAN_S, 0.1);
    if (this.#count > 0) this.#lead += weight * (this.#leadSum / this.#count - this.#lead);
    this.#leadSum = this.#count = 0;
    this.#apart += weight * (Math.min(apart, MOST_APART) - this.#apart);
    return !(this.#lead > (this.#apart < FAR_APART ? FAR_WORSE : 0));
  }
}
