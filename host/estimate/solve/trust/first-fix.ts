/** Doubts a fix that has no earlier one to lean on, until spare ranges or a second round agree with it. */
import { median } from "../../../base/numbers.js";
import { Doubt } from "../doubt.js";
import { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { MAX_STEP_S } from "../locate.js";
import { spareCount } from "../paired/ties.js";
import type { Space } from "../region.js";

/** A range agrees with a fix within this, beyond a common offset that has yet to be learnt. */
const AGREES_M = 0.3;
/** One spare range proves little, since that offset can make a wild range fit. */
const SPARE_TO_CHECK = 2;
/** Two fixes agree within this and the way that a tag covers between them, up to a limit. */
const SLACK_M = 0.7;
const SPEED_M_PER_S = 2;
const FURTHEST_M = 1.5;
/** A wild range moves a fix by up to about its distance from the anchors. This share of that is its σ on each axis. */
const DISTANCE_SHARE = 1 / 3;
/** A wild first range is gone from the Kalman bank within this many rounds. */
const TENTATIVE_ROUNDS = 3;
/** Tags are seldom further than this outside the box around their anchors. */
const OUTSIDE_M = 1;

export class FirstFixCheck {
  /** Whether the last fix should not go out at all. */
  holdsBack = false;
  /** The fix that the next must agree with, and its time. */
  readonly #last = new Vector().set(NaN, NaN, NaN);
  #lastS = -Infinity;
  #isChecked = false;
  #uncheckedRounds = 0;
  #hasHeldBack = false;

  constructor(private readonly space: Space) {}

  /** Whether the last fix is unchecked, and one of the first few that are. */
  get isTentative(): boolean {
    return this.#uncheckedRounds > 0 && this.#uncheckedRounds <= TENTATIVE_ROUNDS;
  }

  /** `links` are those of one fix, with their residuals. */
  check(links: readonly Link[], position: Vector, timeS: number, elapsedS: number): Doubt {
    this.holdsBack = false;
    if (elapsedS > MAX_STEP_S || position.distanceTo(this.#last) > FURTHEST_M) this.#isChecked = false;
    if (!this.#isChecked && !this.#confirm(links, position, timeS)) return this.#doubt(links, position);
    this.#isChecked = true;
    this.#uncheckedRounds = 0;
    this.#hasHeldBack = false;
    this.#last.copy(position);
    this.#lastS = timeS;
    return Doubt.NONE;
  }

  #confirm(links: readonly Link[], position: Vector, timeS: number): boolean {
    const offsetM = median(links.map(({ residualM }) => residualM));
    const disagreeing = links.filter(({ residualM }) => !(Math.abs(residualM - offsetM) < AGREES_M)).length;
    const spare = spareCount(links, this.space.twoD) - disagreeing;
    if (spare >= SPARE_TO_CHECK) return true;

    const reachM = Math.min(SLACK_M + SPEED_M_PER_S * Math.abs(timeS - this.#lastS), FURTHEST_M);
    if (position.distanceTo(this.#last) < reachM) {
      // A range that stands in from the earlier round would only agree with itself.
      const isFresh = timeS < this.#lastS || links.every((link) => link.timeS > this.#lastS);
      return isFresh && (disagreeing === 0 || spare > 0);
    }
    this.#last.copy(position);
    this.#lastS = timeS;
    return false;
  }

  /** An unchecked fix in an unlikely place is held back, once, if anchors that were not heard may soon check it. */
  #doubt(links: readonly Link[], position: Vector): Doubt {
    this.#uncheckedRounds++;
    this.holdsBack = !this.#hasHeldBack && links.length < this.space.anchorCount && this.#isOutside(position);
    this.#hasHeldBack ||= this.holdsBack;
    let squaresM2 = 0;
    for (const { anchor } of links) squaresM2 += anchor.distanceTo(position) ** 2;
    const sigmaM = DISTANCE_SHARE * Math.sqrt(squaresM2 / links.length);
    return new Doubt(sigmaM, sigmaM, sigmaM);
  }

  #isOutside(position: Vector): boolean {
    const { anchors, shape } = this.space;
    if (shape.isLayer) return false;
    const isBeyond = (axis: "x" | "y" | "z", way: number): boolean =>
      anchors.every((anchor) => way * (position[axis] - anchor[axis]) > OUTSIDE_M);
    return (["x", "y", "z"] as const).some((axis) => isBeyond(axis, 1) || isBeyond(axis, -1));
  }
}
