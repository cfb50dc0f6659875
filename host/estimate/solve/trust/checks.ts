/** Has a method solve a round, and finds out how far its fix may be trusted. It serves any method. */
import type { Warn } from "../../../base/types.js";
import { Doubt } from "../doubt.js";
import type { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { MAX_STEP_S } from "../locate.js";
import { type Method, solveRound } from "../method.js";
import type { Region } from "../region.js";
import { FirstFixCheck } from "./first-fix.js";
import { Mirror } from "./mirror.js";
import { MisfitWatch } from "./misfit.js";

export class Checks {
  /** Set if the last fix was held back only for want of a check: the doubt that it would deserve. */
  heldBack: Doubt | undefined;
  readonly #mirror: Mirror | undefined;
  readonly #misfit: MisfitWatch;
  readonly #firstFix: FirstFixCheck;

  constructor(
    tag: string,
    region: Region,
    private readonly method: Method,
    warn: Warn,
  ) {
    if (!region.space.twoD) this.#mirror = new Mirror(tag, region, warn);
    this.#misfit = new MisfitWatch(tag, region, warn);
    this.#firstFix = new FirstFixCheck(region.space);
  }

  /** Call after the region has heard of a change in the anchors. `last` is the tag's position, if it is known. */
  hear(last: Vector | undefined): void {
    this.#mirror?.hear(last);
  }

  /** Takes what `Method.solve` does. */
  solve(links: readonly Link[], timeS: number, elapsedS: number): Doubt {
    const { method } = this;
    const { position } = method;
    const mirror = this.#mirror;
    if (elapsedS > MAX_STEP_S) mirror?.lookSoon();
    else if (this.#firstFix.isTentative) mirror?.retract();
    solveRound(method, links, timeS, elapsedS);
    if (mirror?.look(links, position, method.offsetM, timeS)) {
      solveRound(method, links, timeS, Infinity);
      mirror.flipped(position, timeS);
    }
    const doubt = this.#misfit
      .check(links, position, method.offsetM, timeS, elapsedS)
      .and(this.#firstFix.check(links, position, timeS, elapsedS))
      .and(mirror?.doubt ?? Doubt.NONE);
    this.heldBack = this.#firstFix.holdsBack ? doubt : undefined;
    return this.heldBack ? Doubt.TOTAL : doubt;
  }

  finish(): void {
    this.#misfit.finish();
    if (!this.#misfit.hasWarned) this.#mirror?.finish();
  }
}
