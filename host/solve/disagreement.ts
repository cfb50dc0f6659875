/** Names an anchor whose ranges keep disagreeing with the rest. */
import type { Warn } from "../types.js";
import type { Link } from "./link.js";

/** Antenna direction and reflections make a healthy link long by less than this, or only for a few seconds. */
const LONG_M = 0.35;
/** Nothing in a room makes a path shorter, so less is allowed on this side. */
const SHORT_M = 0.25;
/** A link is at fault when it has been off, one way, for this share of the recent past. */
const FAULT_SHARE = 0.8;
const MEMORY_S = 5;
/** One round counts for no more than this, so that a verdict takes many, however slow they are. */
const LONGEST_STEP_S = 0.5;
/** Far more than any error of two ranges. */
const TRIANGLE_SLACK_M = 3;

/** Shared by all tags, so that each anchor is named once. */
export class DisagreementWatch {
  readonly #named = new Set<number>();

  constructor(
    private readonly anchorIds: readonly string[],
    private readonly anchorsNeeded: number,
    private readonly warn: Warn,
  ) {}

  /** `links` are those of one fix, with their residuals. */
  check(tag: string, links: readonly Link[], elapsedS: number): void {
    const rate = Math.min(elapsedS, LONGEST_STEP_S) / MEMORY_S;
    for (const link of links) {
      const verdict = link.residualM > LONG_M ? 1 : link.residualM < -SHORT_M ? -1 : 0;
      link.disagreement += rate * (verdict - link.disagreement);
      if (Math.abs(link.disagreement) > FAULT_SHARE && verdict !== 0 && !this.#named.has(link.index))
        this.#blame(tag, link, links);
    }
  }

  #blame(tag: string, link: Link, links: readonly Link[]): void {
    // An anchor far outside the room can drag the fix away from the good ones, so it takes the blame for them.
    const stray = links.find((each) => isOutOfReach(each, links));
    if (stray) {
      const advice = "it is further from the other anchors than the ranges allow; are its coordinates in metres?";
      if (!this.#named.has(stray.index)) this.#name(tag, stray, advice);
      return;
    }
    const size = `they are ${Math.abs(link.residualM).toFixed(2)} m too ${link.residualM > 0 ? "long" : "short"}`;
    const doubt =
      links.length <= this.anchorsNeeded + 1 ? `. With only ${links.length} anchors, another may be at fault` : "";
    this.#name(tag, link, `${size}; check its position, its id and its line of sight${doubt}`);
  }

  #name(tag: string, { index }: Link, reason: string): void {
    const anchor = this.anchorIds[index];
    this.#named.add(index);
    const message = `tag ${tag}'s ranges to anchor "${anchor}" steadily disagree with the rest: ${reason}`;
    this.warn({ code: "anchor-disagrees", tag, anchor, message });
  }
}

/** Two anchors cannot be further apart than the sum of their distances to a tag. */
function isOutOfReach(link: Link, links: readonly Link[]): boolean {
  const tooFar = links.filter(
    (other) => link.anchor.distanceTo(other.anchor) > link.filteredM + other.filteredM + TRIANGLE_SLACK_M,
  );
  return tooFar.length > links.length / 2;
}
