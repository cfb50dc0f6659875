import type { Range } from "../../base/types.js";

/** Until a cycle's length is known, a pause this long ends one. */
const FIRST_PAUSE_S = 0.5;

/** Finds where one cycle of ranges ends and the next begins. Logs do not number them. */
export class Cycles {
  /** The time of the latest range. */
  timeS = -Infinity;
  /** The nodes at either end of this cycle's ranges. */
  nodes = new Set<string>();
  #links = new Set<string>();
  /** Nodes whose report has ended, in this cycle and in the one before. */
  #reported = new Set<string>();
  #reportedBefore = new Set<string>();
  #pauseS = FIRST_PAUSE_S;
  readonly #linkTimesS = new Map<string, number>();

  isStartedBy({ tag, anchor, timeS }: Range): boolean {
    return this.#links.has(`${tag}\n${anchor}`) || this.#reported.has(tag) || timeS - this.timeS > this.#pauseS;
  }

  add({ tag, anchor, timeS, endsRound }: Range): void {
    const link = `${tag}\n${anchor}`;
    const intervalS = timeS - (this.#linkTimesS.get(link) ?? -Infinity);
    // It may only double at a time, since a long interval is as likely a loss.
    if (intervalS > 0) this.#pauseS = Math.min(FIRST_PAUSE_S, 2 * this.#pauseS, intervalS / 2);
    this.#linkTimesS.set(link, timeS);
    this.#links.add(link);
    this.nodes.add(tag).add(anchor);
    if (endsRound) this.#reported.add(tag);
    this.timeS = Math.max(this.timeS, timeS);
  }

  /** Whether all who reported in the last cycle have done so again, so that the fixes need not wait for the next. */
  get isComplete(): boolean {
    return this.#reportedBefore.size > 0 && [...this.#reportedBefore].every((tag) => this.#reported.has(tag));
  }

  restart(): void {
    this.#reportedBefore = this.#reported;
    [this.nodes, this.#links, this.#reported] = [new Set(), new Set(), new Set()];
  }
}
