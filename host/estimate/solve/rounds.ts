/** Gathers one tag's ranges into rounds. */
import type { Fix } from "../../base/types.js";
import type { Vector } from "./linear.js";
import { Link } from "./link.js";
import type { TagSolver } from "./tag-solver.js";

/** A range from an earlier round stands in for a lost one this long. */
export const STALE_AFTER_S = 0.4;
/** A pause this long ends a round, so that no fix mixes ranges from both sides of a blackout. */
export const ROUND_PAUSE_S = 0.6;

export class TagRounds {
  /** By the anchor's place in the site's list. */
  readonly #links: (Link | undefined)[];
  readonly #fresh: Link[] = [];
  #round = 0;
  #heard = 0;
  #heardBefore = 0;
  #timeS = -Infinity;

  constructor(
    private readonly anchors: readonly Vector[],
    readonly solver: TagSolver,
  ) {
    this.#links = anchors.map(() => undefined);
  }

  /** Returns the link for the caller to update, first ending the last round if this range belongs to a new one. */
  open(anchorIndex: number, timeS: number, fixes: Fix[]): Link {
    const link = (this.#links[anchorIndex] ??= new Link(anchorIndex, this.anchors[anchorIndex]));
    const sinceS = timeS - this.#timeS;
    if (link.round === this.#round || Math.abs(sinceS) > ROUND_PAUSE_S) this.end(fixes);
    if (sinceS < -ROUND_PAUSE_S) this.#forgetTime();
    link.round = this.#round;
    this.#heard++;
    this.#timeS = Math.max(this.#timeS, timeS);
    return link;
  }

  get heardEveryAnchor(): boolean {
    return this.#heard === this.anchors.length;
  }

  end(fixes: Fix[]): void {
    if (this.#heard === 0) return;
    const fresh = this.#fresh;
    let count = 0;
    for (const link of this.#links) {
      if (link && (link.round === this.#round || this.#timeS - link.timeS <= STALE_AFTER_S)) fresh[count++] = link;
    }
    if (count < fresh.length) fresh.length = count;
    this.#round++;
    this.#heardBefore = this.#heard;
    this.#heard = 0;
    this.solver.solve(fresh, this.#timeS, fixes);
  }

  /** A last round that was cut short gives no fix, since the longer log would not have had that one. */
  finish(fixes: Fix[]): void {
    if (this.#heard >= this.#heardBefore) this.end(fixes);
    this.solver.finish(fixes);
  }

  /** The source's clock has started again, so nothing heard before has a known age. */
  #forgetTime(): void {
    for (const link of this.#links) if (link) link.timeS = -Infinity;
    this.#timeS = -Infinity;
    this.solver.forgetTime();
  }
}
