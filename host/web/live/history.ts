/** What the pipeline has seen, kept for the page: the last seconds of a live run, or all of a recording. */
import { BankKind } from "../../base/layout/index.js";
import { isObstructed } from "../../base/radio/obstruction.js";
import { isPaired } from "../../base/range-kind.js";
import type { Anchor, Fix, Position, Range, Warn } from "../../base/types.js";
import { Banks } from "../../core/bank.js";
import { Series } from "./series.js";

const PLACE = ["xM", "yM", "zM"] as const;
const FIX = [...PLACE, "sigmaXM", "sigmaYM", "sigmaZM", "sigmaYawRad", "w", "x", "y", "z"] as const;
const LINK = ["rangeM", "filteredM", "rxDbm", "fpDbm", "member", "obstructed", "partner"] as const;
const MAX_WARNINGS = 200;

export type PlaceSeries = Pick<Series<(typeof PLACE)[number]>, "get" | "lastAt" | "between" | "ageS">;
export type LinkSeries = Series<(typeof LINK)[number]>;

export interface TagHistory {
  fixes: Series<(typeof FIX)[number]>;
  truth: Series<(typeof PLACE)[number]>;
  /** By the anchor, or the other tag, at the far end. */
  links: Map<string, LinkSeries>;
  lastPair?: Range;
}

/**
 * The other anchor of a row that is a difference or a sum, and what its distance counts for. One column holds both, to
 * save memory: its place among the anchors from 1, negative in a difference.
 */
export function partnerAt(link: LinkSeries, row: number): { index: number; factor: number } | undefined {
  const partner = link.get(row, "partner");
  return partner ? { index: Math.abs(partner) - 1, factor: Math.sign(partner) } : undefined;
}

export class History {
  readonly tags = new Map<string, TagHistory>();
  readonly warnings: { timeS: number; message: string }[] = [];
  anchors: readonly Anchor[] = [];
  isRelative = false;
  rangeCount = 0;
  startS = Infinity;
  latestS = -Infinity;
  #places = new Map<string, number>();
  /** Links between tags that their own end reports. */
  readonly #reported = new Set<LinkSeries>();
  readonly #banks: Banks;
  readonly #bankOf = new Map<LinkSeries, number>();

  /** Ranges beyond `maxRanges` are passed over. With a `core`, all go through its bank, as they do in the solver. */
  constructor(
    private readonly keepS: Record<"links" | "places", number>,
    readonly maxRanges = Infinity,
    private readonly core?: WebAssembly.Module,
  ) {
    this.#banks = new Banks(BankKind.Default, core);
  }

  readonly warn: Warn = ({ message }) => {
    if (this.warnings.push({ timeS: this.latestS, message }) > MAX_WARNINGS) this.warnings.shift();
  };

  /** As the estimator has them, so after any calibration. */
  setAnchors(anchors: readonly Anchor[]): void {
    this.anchors = anchors;
    this.#places = new Map(anchors.map(({ id }, index) => [id, index + 1]));
  }

  addTruth(positions: readonly Position[]): void {
    for (const position of positions) this.tag(position.tag).truth.add(position.timeS, position);
  }

  /** Adds the tag if it is new. */
  tag(id: string): TagHistory {
    let tag = this.tags.get(id);
    if (!tag) {
      tag = {
        fixes: new Series(FIX, this.keepS.places),
        truth: new Series(PLACE, this.keepS.places),
        links: new Map(),
      };
      this.tags.set(id, tag);
    }
    return tag;
  }

  addFixes(fixes: Fix[]): Fix[] {
    for (const fix of fixes) {
      const isPastLimit = this.rangeCount > this.maxRanges && fix.timeS > this.latestS;
      if (isPastLimit || (this.isRelative && this.#places.has(fix.tag))) continue;
      this.tag(fix.tag).fixes.add(fix.timeS, fix.attitude ? { ...fix, ...fix.attitude } : fix);
      // An IMU carries the fixes on past the last range.
      this.latestS = Math.max(this.latestS, fix.timeS);
    }
    return fixes;
  }

  addRange(range: Range): void {
    const { timeS, rangeM, anchor } = range;
    const isKnown = this.isRelative || this.#places.has(anchor);
    if (!isKnown || !Number.isFinite(timeS + rangeM) || this.rangeCount++ >= this.maxRanges) return;
    if (isPaired(range)) this.#addPair(range);
    else if (this.isRelative) this.#addBetweenPeers(range);
    else this.#addDistance(range);
    this.startS = Math.min(this.startS, timeS);
    this.latestS = Math.max(this.latestS, timeS);
  }

  #link(tag: string, anchor: string): LinkSeries {
    const { links } = this.tag(tag);
    const link = links.get(anchor) ?? new Series(LINK, this.keepS.links);
    links.set(anchor, link);
    return link;
  }

  /** Both anchors have heard the tag. Each gets one row for one stamp, however many pairs share it. */
  #addPair(range: Range): void {
    const { timeS, tag, anchor, anchorA = "", rangeM, rxPowerDbm: rxDbm, fpPowerDbm: fpDbm } = range;
    const factor = range.kind === "sum" ? 1 : -1;
    const history = this.tag(tag);
    const add = (id: string, other: string, row: Parameters<LinkSeries["add"]>[1]): void => {
      const link = this.#link(tag, id);
      if (link.ageS(timeS) > 0) link.add(timeS, { ...row, partner: factor * (this.#places.get(other) as number) });
    };
    if (!this.#places.has(anchorA)) return;
    add(anchor, anchorA, { rangeM, rxDbm, fpDbm, obstructed: Number(isObstructed(range)) });
    const followsOn = history.lastPair?.anchor === anchorA && !history.lastPair.endsRound;
    if (!followsOn) add(anchorA, anchor, { rangeM: factor * rangeM, obstructed: 0 });
    history.lastPair = range;
  }

  /** A range serves both its ends, unless each reports its own. */
  #addBetweenPeers(range: Range): void {
    const { tag, anchor } = range;
    if (!this.#places.has(tag)) {
      this.#addDistance(range);
      this.#reported.add(this.#link(tag, anchor));
    }
    if (this.#places.has(anchor) || this.#reported.has(this.#link(anchor, tag))) return;
    this.#addDistance({ ...range, tag: anchor, anchor: tag });
  }

  #addDistance(range: Range): void {
    const { timeS, rangeM } = range;
    const link = this.#link(range.tag, range.anchor);
    const obstructed = isObstructed(range);
    let { filteredM, leadingMember: member }: Partial<Range> = this.core ? {} : range;
    if (member === undefined) {
      // A log that lacks the bank's output goes through the same bank here, as it does in the solver.
      const bank = this.#bankOf.get(link) ?? this.#banks.add();
      this.#bankOf.set(link, bank);
      const replayedM = this.#banks.update(bank, rangeM, link.ageS(timeS), obstructed);
      filteredM ??= replayedM;
      member = this.#banks.leadingMember(bank);
    }
    const { rxPowerDbm: rxDbm, fpPowerDbm: fpDbm } = range;
    link.add(timeS, { rangeM, filteredM, rxDbm, fpDbm, member, obstructed: Number(obstructed) });
  }
}
