/** Solves with the anchors' positions that a kit prints beside its ranges. */
import { InputError, UsageError } from "../../base/errors.js";
import type { Estimator } from "../../base/pipeline.js";
import { isSample } from "../../base/readings.js";
import type { Anchor, Fix, Point, Sample, Warn } from "../../base/types.js";
import type { KitRange } from "./round.js";

export const NO_ANCHORS =
  "say where the anchors are, with --anchors FILE or --site FILE; for nodes that range with each other, give --relative";

const ORIGIN = { xM: 0, yM: 0, zM: 0 };

const isAt = (a: Point, b: Point | undefined): boolean => a.xM === b?.xM && a.yM === b.yM && a.zM === b.zM;

/**
 * A tag names only the anchors that it hears, so more may turn up at any time. Each time the estimator starts afresh,
 * in a file as on a live line, so that the two give the same positions.
 */
export class OwnAnchorsEstimator implements Estimator {
  readonly #anchors = new Map<string, Anchor>();
  readonly #lastPrinted = new Map<string, Point>();
  #round: KitRange[] = [];
  #estimator: Estimator | undefined;
  #isOutdated = false;

  constructor(
    private readonly create: (anchors: Anchor[]) => Estimator,
    private readonly anchorsNeeded: number,
    private readonly warn: Warn,
  ) {}

  push(readings: readonly (KitRange | Sample)[]): Fix[] {
    const fixes: Fix[] = [];
    for (const range of readings) {
      if (isSample(range)) {
        for (const fix of this.#estimator?.push([range]) ?? []) fixes.push(fix);
        continue;
      }
      if (!range.anchorAt) throw new UsageError(NO_ANCHORS);
      if (this.#learn(range.anchor, range.anchorAt)) this.#round.push(range);
      if (range.endsRound) this.#solveRound(fixes);
    }
    return fixes;
  }

  finish(): Fix[] {
    if (!this.#estimator && this.#anchors.size > 0) {
      const hint = this.#anchors.size === 3 ? "; try --2d or --height" : "";
      const message = `only ${this.#anchors.size} anchors gave a range, and a position needs ${this.anchorsNeeded}${hint}`;
      this.warn({ code: "too-few-anchors", message });
    }
    return this.#estimator?.finish() ?? [];
  }

  /** These lines have no checksum, so an anchor has moved only if two in a row say so. Until then it returns false. */
  #learn(id: string, at: Point): boolean {
    const known = this.#anchors.get(id);
    const isRepeated = isAt(at, this.#lastPrinted.get(id));
    this.#lastPrinted.set(id, at);
    if (isAt(at, known)) return true;
    if (known && !isRepeated) return false;
    if (known) {
      this.warn({ code: "anchor-moved", anchor: id, message: `anchor "${id}" is now at ${at.xM}, ${at.yM}, ${at.zM}` });
    }
    this.#anchors.set(id, { id, ...at });
    return (this.#isOutdated = true);
  }

  /** A DWM1001 leaves the factory at the origin, where only one anchor can really be. */
  #checkUnset(): void {
    const unset = [...this.#anchors.values()].filter((anchor) => isAt(anchor, ORIGIN)).map(({ id }) => id);
    if (unset.length < 2) return;
    const message =
      `anchors ${unset.join(", ")} all say that they are at 0, 0, 0, so their positions were never set; ` +
      "list them in a table and give --anchors, or set them with the DWM1001's command aps";
    if (unset.length === this.#anchors.size) throw new InputError(message);
    this.warn({ code: "unset-anchors", message });
  }

  #solveRound(fixes: Fix[]): void {
    if (this.#isOutdated && this.#anchors.size >= this.anchorsNeeded) {
      this.#checkUnset();
      for (const fix of this.#estimator?.finish() ?? []) fixes.push(fix);
      this.#estimator = this.create([...this.#anchors.values()]);
      this.#isOutdated = false;
    }
    for (const fix of this.#estimator?.push(this.#round) ?? []) fixes.push(fix);
    this.#round = [];
  }
}
