import type { Sink, Source } from "../base/pipeline.js";
import { isRange } from "../base/readings.js";
import type { Fix, Reading, Warn, Warning } from "../base/types.js";

/** The estimator's warnings that explain a missing fix, the most telling first. */
const REASON_CODES = [
  "unknown-anchor",
  "ranges-do-not-fit",
  "collinear-anchors",
  "too-few-anchors",
  "implausible-range",
  "unplaced-node",
];

/** Counts what goes in and comes out. */
export class Tally implements Sink {
  rangeCount = 0;
  fixCount = 0;
  readonly #tags = new Set<string>();
  readonly #firstWarnings = new Map<string, Warning>();

  constructor(private readonly passOn: Warn) {}

  readonly warn: Warn = (warning) => {
    if (!this.#firstWarnings.has(warning.code)) this.#firstWarnings.set(warning.code, warning);
    this.passOn(warning);
  };

  async *count<Item extends Reading>(source: Source<Item>): AsyncGenerator<readonly Item[]> {
    for await (const readings of source) {
      for (const reading of readings) if (isRange(reading)) this.rangeCount++;
      yield readings;
    }
  }

  write(fixes: readonly Fix[]): void {
    this.fixCount += fixes.length;
    for (const { tag } of fixes) this.#tags.add(tag);
  }

  get summary(): string {
    const fixes = `${this.fixCount} position${this.fixCount === 1 ? "" : "s"}`;
    return `${fixes} of ${this.#tags.size} tag${this.#tags.size === 1 ? "" : "s"} from ${this.rangeCount} ranges`;
  }

  get reasonForNoFix(): string {
    if (this.rangeCount === 0) return "it holds no ranges";
    const warning = REASON_CODES.map((code) => this.#firstWarnings.get(code)).find(Boolean);
    return warning?.message ?? "no tag heard enough anchors at one time";
  }
}
