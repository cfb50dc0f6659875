/** Gathers over time what the ranges and the room say of the side that a tag is on. All odds are logarithms. */
import { AVERAGE_S, STRETCH_KEEP } from "./link-error.js";

/** Some bias lasts through the room, so a finished stretch of the path counts for only this share of a fresh look. */
const STRETCH_SHARE = 0.5;
/** A tag that is close to the plane may have crossed it in about this time. */
const CROSSING_S = 3;

/** What one round says. Odds are for the side along the plane's normal. */
export interface Look {
  rangeOdds: number;
  /** What the floor and the room add to those. */
  placeOdds: number;
  /** The chance that the tag is close enough to the plane to cross it. */
  nearShare: number;
  /** The number of the stretch of the path, in which the links keep their biases. */
  stretch: number;
}

export class SideEvidence {
  #stretch = 0;
  #stretchS = 0;
  #stretchOdds = 0;
  #earlierOdds = 0;
  #placeOdds = 0;

  get odds(): number {
    return this.#earlierOdds + this.#stretchOdds + this.#placeOdds;
  }

  /** Sets aside all that was gathered, for odds that are known in another way. */
  restart(odds: number): void {
    this.#earlierOdds = odds;
    this.#stretchS = this.#stretchOdds = this.#placeOdds = 0;
  }

  /** `elapsedS` must be positive. */
  add({ rangeOdds, placeOdds, nearShare, stretch }: Look, elapsedS: number): void {
    if (stretch !== this.#stretch) {
      this.#earlierOdds = STRETCH_KEEP * this.#earlierOdds + STRETCH_SHARE * this.#stretchOdds;
      this.#stretch = stretch;
      this.#stretchS = 0;
    }
    const keep = Math.exp((-nearShare * elapsedS) / CROSSING_S);
    this.#earlierOdds = afterCrossing(this.#earlierOdds, keep);
    this.#stretchS = keep * Math.min(this.#stretchS, AVERAGE_S) + elapsedS;
    const rate = elapsedS / this.#stretchS;
    this.#stretchOdds += rate * (rangeOdds - this.#stretchOdds);

    // The floor's evidence hangs on one steady offset, so it does not add up. Its strongest holds until a crossing.
    const held = afterCrossing(this.#placeOdds, keep);
    const isWeaker = placeOdds * held >= 0 && Math.abs(placeOdds) < Math.abs(held);
    this.#placeOdds = isWeaker ? held : held + rate * (placeOdds - held);
  }
}

/** The odds that are left if the side has been drawn afresh with a chance of 1 − `keep`. */
function afterCrossing(odds: number, keep: number): number {
  const against = Math.exp(-Math.abs(odds));
  const crossed = ((1 - keep) * (1 + against)) / 2;
  const left = Math.log((keep + crossed) / (keep * against + crossed));
  return Math.sign(odds) * Math.min(left, Math.abs(odds));
}
