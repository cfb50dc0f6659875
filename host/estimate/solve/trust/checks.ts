/** Has a method solve a round, and finds out how far its fix may be trusted. It serves any method. */
import type { Warn } from "../../../base/types.js";
import type { Altimeter } from "../altitude/altimeter.js";
import { Doubt } from "../doubt.js";
import type { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { MAX_STEP_S } from "../locate.js";
import { type Method, solveRound } from "../method.js";
import type { Region } from "../region.js";
import { FirstFixCheck } from "./first-fix.js";
import { Mirror } from "./mirror.js";
import { MisfitWatch } from "./misfit.js";

/** A track that is further than this from a height that can be believed is found afresh, and not drawn there. */
const WRONG_HEIGHT_M = 0.5;

export class Checks {
  altimeter: Altimeter | undefined;
  /** Set if the last fix was held back only for want of a check: the doubt that it would deserve. */
  heldBack: Doubt | undefined;
  readonly #mirror: Mirror | undefined;
  readonly #misfit: MisfitWatch;
  readonly #firstFix: FirstFixCheck;

  constructor(
    tag: string,
    private readonly region: Region,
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
    const { method, altimeter } = this;
    const { position } = method;
    if (elapsedS > MAX_STEP_S) this.#mirror?.lookSoon();
    else if (this.#firstFix.isTentative) this.#mirror?.retract();
    if (altimeter) this.#takeHeight(altimeter, timeS);
    solveRound(method, links, timeS, this.#misfit.callsForRestart() ? Infinity : elapsedS);

    const doubt = this.#settleSide(links, timeS)
      .and(this.#misfit.check(links, method, timeS, elapsedS))
      .and(this.#firstFix.check(links, position, timeS, elapsedS));
    this.heldBack = this.#firstFix.holdsBack ? doubt : undefined;
    return this.heldBack ? Doubt.TOTAL : doubt;
  }

  finish(): void {
    this.#misfit.finish();
    if (!this.#misfit.hasWarned) this.#mirror?.finish();
  }

  /** Solves the round again if the altitude or the mirror's evidence puts the tag elsewhere. */
  #settleSide(links: readonly Link[], timeS: number): Doubt {
    const { method, altimeter, region } = this;
    const mirror = this.#mirror;
    if (!mirror) return Doubt.NONE;
    if (altimeter?.look(links, method, timeS)) {
      this.#takeHeight(altimeter, timeS);
      const offM = region.height ? Math.abs(region.height.valueM - method.position.z) : 0;
      if (offM > WRONG_HEIGHT_M) solveRound(method, links, timeS, Infinity);
    }
    if (mirror.followsHeight) {
      mirror.noteOpen(altimeter?.hasRival ?? false, timeS);
    } else if (mirror.look(links, method.position, method.offsetM, timeS)) {
      solveRound(method, links, timeS, Infinity);
      mirror.flipped(method.position, timeS);
    }
    const doubt = mirror.doubtOf(method.position);
    return altimeter && region.height ? doubt.and(altimeter.doubt) : doubt;
  }

  #takeHeight(altimeter: Altimeter, timeS: number): void {
    this.region.height = altimeter.heightAt(timeS);
    this.#mirror?.follow(this.method.position, altimeter.sigmaM);
  }
}
