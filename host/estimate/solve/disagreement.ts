/** Names an anchor whose ranges keep disagreeing with the rest. */
import { mean } from "../../base/numbers.js";
import type { Warn } from "../../base/types.js";
import type { Link } from "./link.js";
import { locate } from "./locate.js";
import type { Region } from "./region.js";

/** Antenna direction and reflections make a healthy link long by less than this, or only for a few seconds. */
const LONG_M = 0.35;
/** Nothing in a room makes a path shorter, so less is allowed on this side. */
const SHORT_M = 0.25;
/** A link is at fault when it has been off for this share of the recent past. */
const FAULT_SHARE = 0.8;
const MEMORY_S = 5;
/** One round counts for no more than this, so that a verdict takes many, however slow they are. */
const LONGEST_STEP_S = 0.5;
/** Far more than any error of two ranges. */
const TRIANGLE_SLACK_M = 3;
/** Not even a garbled range is short by this much. */
const GROSS_SLACK_M = 50;
/** With fewer spare anchors, the fit spreads one anchor's error over the rest. */
const SPARE_TO_BE_SURE = 2;
/** An exchange of two anchors is believed if it leaves no more than this share of the squared residuals. */
const SWAP_SHARE = 0.1;
/** Trying every pair takes the cube of the count, so a large site does without. */
const MAX_ANCHORS_FOR_SWAP = 16;

const isOff = ({ residualM }: Link): boolean => residualM > LONG_M || residualM < -SHORT_M;

/** Shared by all tags, so that each anchor is named once. */
export class DisagreementWatch {
  readonly #named = new Set<number>();
  /** A gross fault drags the fixes away from the good anchors too. Once it is named, they are not blamed. */
  #explained = false;

  constructor(
    private readonly anchorIds: readonly string[],
    private readonly warn: Warn,
  ) {}

  /** `links` are those of one fix, with their residuals. */
  check(tag: string, links: readonly Link[], region: Region, offsetM: number, elapsedS: number): void {
    const rate = Math.min(elapsedS, LONGEST_STEP_S) / MEMORY_S;
    for (const link of links) {
      link.disagreement += rate * (Number(isOff(link)) - link.disagreement);
      const due = link.disagreement > FAULT_SHARE && !this.#explained && !this.#named.has(link.index);
      if (due) this.#blame(tag, link, links, region, offsetM);
    }
  }

  /** Marks the links that one round already shows to be impossible. They would drag the search far out of the room. */
  markStrays(tag: string, links: readonly Link[]): void {
    for (const stray of this.#nameStrays(tag, links, GROSS_SLACK_M)) stray.isStray = true;
  }

  #nameStrays(tag: string, links: readonly Link[], slackM: number): Link[] {
    const strays = links.filter((link) => isOutOfReach(link, links, slackM));
    const reason = "it is further from the other anchors than the ranges allow; are its coordinates in metres?";
    for (const stray of strays) this.#name(tag, stray, reason);
    return strays;
  }

  #blame(tag: string, link: Link, links: readonly Link[], region: Region, offsetM: number): void {
    const strays = this.#nameStrays(tag, links, TRIANGLE_SLACK_M);
    const sure = links.length >= region.space.anchorsNeeded + SPARE_TO_BE_SURE;
    const pair = sure && strays.length === 0 ? findSwap(links, region, offsetM) : [];
    for (const [i, swapped] of pair.entries()) {
      this.#name(
        tag,
        swapped,
        `they would fit if it changed places with anchor "${this.anchorIds[pair[1 - i].index]}"`,
      );
    }
    this.#explained = strays.length + pair.length > 0;
    if (this.#explained) return;

    const size = `they are ${Math.abs(link.residualM).toFixed(2)} m too ${link.residualM > 0 ? "long" : "short"}`;
    const doubt = sure ? "" : `. With only ${links.length} anchors, another may be at fault`;
    this.#name(tag, link, `${size}; check its position, its id and its line of sight${doubt}`);
  }

  #name(tag: string, { index }: Link, reason: string): void {
    if (this.#named.has(index)) return;
    const anchor = this.anchorIds[index];
    this.#named.add(index);
    const message = `tag ${tag}'s ranges to anchor "${anchor}" steadily disagree with the rest: ${reason}`;
    this.warn({ code: "anchor-disagrees", tag, anchor, message });
  }
}

/** Two anchors cannot be further apart than the sum of their distances to a tag. */
function isOutOfReach(link: Link, links: readonly Link[], slackM: number): boolean {
  const tooFar = links.filter(
    (other) => link.anchor.distanceTo(other.anchor) > link.filteredM + other.filteredM + slackM,
  );
  return tooFar.length > links.length / 2;
}

/** The two links whose exchange best explains a round in which several have long been off, or none. */
function findSwap(links: readonly Link[], region: Region, offsetM: number): Link[] {
  const suspects = links.filter((link) => link.disagreement > FAULT_SHARE / 2);
  if (suspects.length < 2 || links.length > MAX_ANCHORS_FOR_SWAP) return [];
  let leastM2 = SWAP_SHARE * scatterM2(links.map((link) => link.residualM));
  let pair: Link[] = [];
  for (const [i, a] of links.entries()) {
    for (const b of links.slice(0, i)) {
      const trial = links.map((link) => link.withDistance((link === a ? b : link === b ? a : link).filteredM));
      const point = locate(trial, region, offsetM);
      const trialM2 = scatterM2(trial.map((link) => link.filteredM - link.anchor.distanceTo(point)));
      if (trialM2 < leastM2) [leastM2, pair] = [trialM2, [b, a]];
    }
  }
  return pair;
}

/** About the mean, since wrong anchors also spoil the common offset. */
function scatterM2(residualsM: readonly number[]): number {
  const meanM = mean(residualsM);
  return residualsM.reduce((sum, residualM) => sum + (residualM - meanM) ** 2, 0);
}
