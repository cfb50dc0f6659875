/** Learns how large a tag's range errors are, from what the best place of each look leaves unexplained. */
import { Vector } from "../linear.js";
import type { Errors, Profile } from "./profile.js";

/** A link's bias changes when the tag has moved about this far. Until then, more rounds only repeat what was seen. */
const STRETCH_M = 1;
/** Each stretch makes those before it count by this share. */
export const STRETCH_KEEP = 0.8;
/** Within a stretch, noise is averaged over this time. */
export const AVERAGE_S = 2;
/** The σ of a link's bias until the ranges have shown it, and the least and most that it is then taken to be. */
const FIRST_M = 0.08;
const LEAST_M = 0.025;
const MOST_M = 0.3;
/** The first value counts for as much as this many spare ranges. */
const FIRST_SPARES = 3;
/** Radios whose links are poor have a poor common offset too: about this many times a link's bias. */
const OFFSET_FACTOR = 2;

export class LinkError {
  /** The σ of a link's bias. */
  sigmaM = FIRST_M;
  /** How many stretches the tag has finished. */
  stretches = 0;
  readonly #start = new Vector();
  #stretchS = 0;
  #stretchM2 = 0;
  #earlierM2 = FIRST_M ** 2;
  #earlierSpares = FIRST_SPARES;

  /** For the next scan. `offsetM` is the common offset, as far as it has been learnt. */
  errors(offsetM: number, leastOffsetSigmaM = 0): Errors {
    return { linkM: this.sigmaM, offsetM, offsetSigmaM: Math.max(OFFSET_FACTOR * this.sigmaM, leastOffsetSigmaM) };
  }

  /** `profile` has just been scanned with `errors`. `elapsedS` must be positive. */
  add({ leastCost }: Profile, spare: number, position: Vector, elapsedS: number): void {
    const seenM2 = spare > 0 ? (2 * Math.max(0, leastCost) * this.sigmaM ** 2) / spare : this.sigmaM ** 2;
    // Height is left out, as its error can be larger than a stretch.
    if (this.#stretchS > 0 && Math.hypot(position.x - this.#start.x, position.y - this.#start.y) > STRETCH_M) {
      this.#earlierM2 = this.sigmaM ** 2;
      this.#earlierSpares = STRETCH_KEEP * this.#earlierSpares + Math.max(spare, 1);
      this.#stretchS = 0;
      this.stretches++;
    }
    if (this.#stretchS === 0) this.#start.copy(position);
    this.#stretchS = Math.min(this.#stretchS, AVERAGE_S) + elapsedS;
    this.#stretchM2 += (elapsedS / this.#stretchS) * ((seenM2 < MOST_M ** 2 ? seenM2 : MOST_M ** 2) - this.#stretchM2);

    // One place can show the errors to be large, but hardly that they are small: they may hide in the position.
    const share = Math.max(spare / (spare + this.#earlierSpares), this.#stretchM2 > this.#earlierM2 ? 0.5 : 0);
    this.sigmaM = Math.max(Math.sqrt(this.#earlierM2 + share * (this.#stretchM2 - this.#earlierM2)), LEAST_M);
  }
}
