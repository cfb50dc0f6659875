/** Gathers over time what the ranges and the room say of the side that a tag is on. All odds are logarithms. */
import { Vector } from "../linear.js";

/** A link's bias changes when the tag has moved about this far. Until then, more rounds only repeat the evidence. */
const STRETCH_M = 1;
/** Some bias lasts through the room, so a finished stretch counts for this share, and fades by this at each later one. */
const STRETCH_SHARE = 0.5;
const STRETCH_KEEP = 0.8;
/** Within a stretch, noise is averaged over this time. */
const AVERAGE_S = 2;
/** A tag that is close to the plane may have crossed it in about this time. */
const CROSSING_S = 1;
/** The σ of a link's bias until motion has shown it, and the least and most that it is then taken to be. */
const FIRST_ERROR_M = 0.08;
const LEAST_ERROR_M = 0.025;
const MOST_ERROR_M = 0.3;
/** The first value counts for as much as this many spare ranges. */
const FIRST_ERROR_SPARES = 3;

/** What one round says. Odds are for the side along the plane's normal. */
export interface Look {
  rangeOdds: number;
  /** What the floor and the room add to those. */
  placeOdds: number;
  /** The chance that the tag is close enough to the plane to cross it. */
  nearShare: number;
  /** The mean square of the errors that the best place leaves, as a share of those assumed. */
  misfit: number;
  spare: number;
}

export class SideEvidence {
  readonly #stretchStart = new Vector();
  #stretchS = 0;
  #stretchOdds = 0;
  #stretchErrorM2 = 0;
  #earlierOdds = 0;
  #earlierErrorM2 = FIRST_ERROR_M ** 2;
  #earlierSpares = FIRST_ERROR_SPARES;
  #placeOdds = 0;

  get odds(): number {
    return this.#earlierOdds + this.#stretchOdds + this.#placeOdds;
  }

  /** The σ of a link's bias. One place can show it to be large, but not to be small: it may hide in the position. */
  get linkErrorM(): number {
    const errorM2 = Math.max(this.#earlierErrorM2, (this.#earlierErrorM2 + this.#stretchErrorM2) / 2);
    return Math.min(Math.max(Math.sqrt(errorM2), LEAST_ERROR_M), MOST_ERROR_M);
  }

  /** Sets aside all that was gathered, for odds that are known in another way. */
  restart(odds: number): void {
    this.#earlierOdds = odds;
    this.#stretchS = this.#stretchOdds = this.#placeOdds = 0;
  }

  /** `elapsedS` must be positive. */
  add({ rangeOdds, placeOdds, nearShare, misfit, spare }: Look, position: Vector, elapsedS: number): void {
    const errorM2 = Math.min(misfit * this.linkErrorM ** 2, MOST_ERROR_M ** 2);
    // Height is left out, as its error can be larger than a stretch.
    const movedM = Math.hypot(position.x - this.#stretchStart.x, position.y - this.#stretchStart.y);
    if (this.#stretchS > 0 && movedM > STRETCH_M) this.#endStretch(spare);
    if (this.#stretchS === 0) this.#stretchStart.copy(position);

    const keep = Math.exp((-nearShare * elapsedS) / CROSSING_S);
    this.#earlierOdds = afterCrossing(this.#earlierOdds, keep);
    this.#stretchS = keep * Math.min(this.#stretchS, AVERAGE_S) + elapsedS;
    const rate = elapsedS / this.#stretchS;
    this.#stretchOdds += rate * (rangeOdds - this.#stretchOdds);
    this.#stretchErrorM2 += rate * (errorM2 - this.#stretchErrorM2);

    // The floor's evidence hangs on one steady offset, so it does not add up. Its strongest holds until a crossing.
    const held = afterCrossing(this.#placeOdds, keep);
    const isWeaker = placeOdds * held >= 0 && Math.abs(placeOdds) < Math.abs(held);
    this.#placeOdds = isWeaker ? held : held + rate * (placeOdds - held);
  }

  #endStretch(spare: number): void {
    this.#earlierOdds = STRETCH_KEEP * this.#earlierOdds + STRETCH_SHARE * this.#stretchOdds;
    this.#stretchS = 0;
    if (spare < 1) return;
    this.#earlierSpares = STRETCH_KEEP * this.#earlierSpares + spare;
    this.#earlierErrorM2 += (spare / this.#earlierSpares) * (this.#stretchErrorM2 - this.#earlierErrorM2);
  }
}

/** The odds that are left if the side has been drawn afresh with a chance of 1 − `keep`. */
function afterCrossing(odds: number, keep: number): number {
  const against = Math.exp(-Math.abs(odds));
  const crossed = ((1 - keep) * (1 + against)) / 2;
  const left = Math.log((keep + crossed) / (keep * against + crossed));
  return Math.sign(odds) * Math.min(left, Math.abs(odds));
}
