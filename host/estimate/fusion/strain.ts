/** Tells when the inertial filter does worse than the range-only one, whatever the cause. */

/** Long enough that a reflection does not count, and short enough that a fault does little harm. */
const MEAN_S = 1.5;
/** A range's cost is Cauchy's, with about the scale of a clear path's bias. */
const SCALE_M = 0.15;
/** In that cost, for each range. Sound IMUs on real flights reach 0.3, and 0.15 while the velocities are far apart. */
const FAR_WORSE = 0.6;
const WORSE = 0.25;
/** The square of how far apart the velocities are, in the range-only one's σ. On those recordings it is about 0.5. */
const FAR_APART = 2.5;
/** One wild round counts no more than this. */
const MOST_APART = 9;

const cost = (residualM: number): number => Math.log1p((residualM / SCALE_M) ** 2);

export class Strain {
  #excess = 0;
  #apart = 0;
  #excessSum = 0;
  #count = 0;

  /** Takes by how much each filter's position missed one range. Their links' biases would hide a wrong position. */
  score(fusedM: number, rangedM: number): void {
    this.#excessSum += cost(fusedM) - cost(rangedM);
    this.#count++;
  }

  /** Call once a round. A filter that holds no number is broken too. */
  isBroken(apart: number, elapsedS: number): boolean {
    // The first round after a gap is no more telling than any other.
    const weight = Math.min(elapsedS / MEAN_S, 0.1);
    if (this.#count > 0) this.#excess += weight * (this.#excessSum / this.#count - this.#excess);
    this.#excessSum = this.#count = 0;
    this.#apart += weight * (Math.min(apart, MOST_APART) - this.#apart);
    return !(this.#excess < (this.#apart < FAR_APART ? FAR_WORSE : WORSE));
  }
}
