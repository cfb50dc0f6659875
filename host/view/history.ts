/** What the pipeline has seen, kept for the page: the last seconds of a live run, or all of a recording. */
import { Banks } from "../core/bank.js";
import { BankKind } from "../layout/index.js";
import { isObstructed } from "../radio/obstruction.js";
import type { Anchor, Fix, Position, Range, Warn } from "../types.js";
import { Series } from "./series.js";

const PLACE = ["xM", "yM", "zM"] as const;
const FIX = [...PLACE, "sigmaXM", "sigmaYM", "sigmaZM"] as const;
const LINK = ["rangeM", "filteredM", "rxDbm", "fpDbm", "member", "obstructed"] as const;
const MAX_WARNINGS = 200;

export type PlaceSeries = Pick<Series<(typeof PLACE)[number]>, "get" | "lastAt" | "between" | "ageS">;
export type LinkSeries = Series<(typeof LINK)[number]>;

export interface TagHistory {
  fixes: Series<(typeof FIX)[number]>;
  truth: Series<(typeof PLACE)[number]>;
  /** By anchor. */
  links: Map<string, LinkSeries>;
}

export class History {
  readonly tags = new Map<string, TagHistory>();
  readonly warnings: { timeS: number; message: string }[] = [];
  anchors: readonly Anchor[] = [];
  rangeCount = 0;
  startS = Infinity;
  latestS = -Infinity;
  #anchorIds = new Set<string>();
  readonly #banks = new Banks(BankKind.Default);
  readonly #bankOf = new Map<LinkSeries, number>();

  /** Ranges beyond `maxRanges` are passed over. */
  constructor(
    private readonly keepS: number,
    readonly maxRanges = Infinity,
  ) {}

  readonly warn: Warn = ({ message }) => {
    if (this.warnings.push({ timeS: this.latestS, message }) > MAX_WARNINGS) this.warnings.shift();
  };

  /** As the estimator has them, so after any calibration. */
  setAnchors(anchors: readonly Anchor[]): void {
    this.anchors = anchors;
    this.#anchorIds = new Set(anchors.map(({ id }) => id));
  }

  addTruth(positions: readonly Position[]): void {
    for (const position of positions) this.tag(position.tag).truth.add(position.timeS, position);
  }

  /** Adds the tag if it is new. */
  tag(id: string): TagHistory {
    let tag = this.tags.get(id);
    if (!tag) {
      tag = { fixes: new Series(FIX, this.keepS), truth: new Series(PLACE, this.keepS), links: new Map() };
      this.tags.set(id, tag);
    }
    return tag;
  }

  addFixes(fixes: Fix[]): Fix[] {
    for (const fix of fixes) if (fix.timeS <= this.latestS) this.tag(fix.tag).fixes.add(fix.timeS, fix);
    return fixes;
  }

  addRange(range: Range): void {
    const { timeS, rangeM, anchor } = range;
    if (!this.#anchorIds.has(anchor) || !Number.isFinite(timeS + rangeM) || this.rangeCount++ >= this.maxRanges) return;
    const { links } = this.tag(range.tag);
    const link = links.get(anchor) ?? new Series(LINK, this.keepS);
    links.set(anchor, link);
    const obstructed = isObstructed(range);
    let { filteredM, leadingMember: member } = range;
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
    this.startS = Math.min(this.startS, timeS);
    this.latestS = Math.max(this.latestS, timeS);
  }
}
