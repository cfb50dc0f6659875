import { Banks } from "../core/bank.js";
import { InputError } from "../errors.js";
import { BankKind } from "../layout/index.js";
import type { Estimator } from "../pipeline.js";
import { isObstructed } from "../radio/obstruction.js";
import type { Anchor, Fix, Range, Warn } from "../types.js";
import { DisagreementWatch } from "./disagreement.js";
import { FilteredMethod } from "./filtered.js";
import { Vector } from "./linear.js";
import type { Link } from "./link.js";
import { type Region, type RegionOptions, Space } from "./region.js";
import { type Method, TagRounds } from "./rounds.js";
import { ThesisMethod } from "./thesis.js";
import { LookAhead } from "./tracker/look-ahead.js";
import { SmootherMethod } from "./tracker/smoother.js";
import { TrackerMethod } from "./tracker/tracker.js";

export const METHODS = ["filtered", "tracker", "smoother", "thesis"] as const;
export type MethodName = (typeof METHODS)[number];

export interface SolveOptions extends RegionOptions {
  anchors: readonly Anchor[];
  /** Default: `filtered`. */
  method?: MethodName;
  /** A core whose bank filters every range, in place of the built-in one and of the anchors' own results. */
  core?: WebAssembly.Module;
  warn?: Warn;
}

interface Recipe {
  bankKind: number;
  /** Whether the anchors' own filtered distances are used, where a range has one. */
  trustsAnchors: boolean;
  /** Whether obstructed ranges weigh less, and an anchor that disagrees is named. */
  robust: boolean;
  create(region: Region, lookAhead: LookAhead): Method;
}

/** The tracker and the smoother use the bank only to find the tag and to check on the anchors. */
const TRACKING = { bankKind: BankKind.Default, trustsAnchors: false, robust: true };

const RECIPES: Record<MethodName, Recipe> = {
  filtered: {
    bankKind: BankKind.Default,
    trustsAnchors: true,
    robust: true,
    create: (region) => new FilteredMethod(region),
  },
  tracker: { ...TRACKING, create: (region) => new TrackerMethod(region) },
  smoother: { ...TRACKING, create: (region, lookAhead) => new SmootherMethod(region, lookAhead) },
  thesis: {
    bankKind: BankKind.ThesisSingle,
    trustsAnchors: false,
    robust: false,
    create: (region) => new ThesisMethod(region),
  },
};

export const givesVelocity = (method: MethodName | undefined): boolean => method === "tracker" || method === "smoother";

/** Far beyond the radio's reach, and far below what would overflow the bank's single precision. */
const MAX_RANGE_M = 10_000;
/** For a filtered distance that comes without its variance: about what the default bank leaves of 4 cm noise. */
const TYPICAL_VARIANCE_M2 = 0.03 ** 2;

const isPlausible = (rangeM: number | undefined): rangeM is number =>
  rangeM !== undefined && Math.abs(rangeM) <= MAX_RANGE_M;

class RoundEstimator implements Estimator {
  readonly #indices = new Map<string, number>();
  readonly #tags = new Map<string, TagRounds>();
  readonly #warned = new Set<string>();
  readonly #anchors: Vector[];
  readonly #space: Space;
  readonly #banks: Banks;
  readonly #triesCore: boolean;
  readonly #anchorIds: string[];
  readonly #watch: DisagreementWatch | undefined;
  readonly #lookAhead = new LookAhead();

  constructor(
    options: SolveOptions,
    private readonly recipe: Recipe,
    private readonly warn: Warn,
  ) {
    for (const [index, { id, xM, yM, zM }] of options.anchors.entries()) {
      if (this.#indices.has(id)) throw new InputError(`anchor "${id}" is listed twice`);
      if (!Number.isFinite(xM + yM + zM)) throw new InputError(`anchor "${id}" has a coordinate that is not a number`);
      this.#indices.set(id, index);
    }
    this.#anchors = options.anchors.map(Vector.of);
    this.#space = new Space(this.#anchors, options, warn);
    this.#banks = new Banks(recipe.bankKind, options.core);
    this.#triesCore = options.core !== undefined;
    this.#anchorIds = [...this.#indices.keys()];
    if (recipe.robust) this.#watch = new DisagreementWatch(this.#anchorIds, warn);
  }

  push(ranges: readonly Range[]): Fix[] {
    const fixes: Fix[] = [];
    for (const range of ranges) {
      const index = this.#indices.get(range.anchor);
      const rounds = this.#tags.get(range.tag) ?? this.#addTag(range.tag);
      if (index === undefined) {
        this.#skip("unknown-anchor", range, "it is not among the anchors");
      } else if (!isPlausible(range.rangeM) || !Number.isFinite(range.timeS)) {
        this.#skip("implausible-range", range, `${range.rangeM} m at ${range.timeS} s cannot be a measurement`);
      } else {
        const link = rounds.open(index, range.timeS, fixes);
        this.#filter(link, range);
        rounds.observe(link.range);
      }
      if (range.endsRound ?? rounds.heardEveryAnchor) rounds.end(fixes);
    }
    return fixes;
  }

  finish(): Fix[] {
    const fixes: Fix[] = [];
    for (const rounds of this.#tags.values()) rounds.finish(fixes);
    this.#lookAhead.finish(fixes);
    return fixes;
  }

  #addTag(tag: string): TagRounds {
    const create = (region: Region): Method => this.recipe.create(region, this.#lookAhead);
    const rounds = new TagRounds(tag, this.#anchors, this.#space, create, this.warn, this.#watch);
    this.#tags.set(tag, rounds);
    return rounds;
  }

  #filter(link: Link, range: Range): void {
    const obstructed = this.recipe.robust && isObstructed(range);
    if (this.recipe.trustsAnchors && isPlausible(range.filteredM) && !this.#refilters()) {
      const varianceM2 = range.filteredVarianceM2 ?? TYPICAL_VARIANCE_M2;
      link.filteredM = range.filteredM;
      link.varianceM2 = varianceM2 >= 0 && varianceM2 < MAX_RANGE_M ? varianceM2 : MAX_RANGE_M;
    } else {
      link.bank ??= this.#banks.add();
      link.filteredM = this.#banks.update(link.bank, range.rangeM, Math.max(0, range.timeS - link.timeS), obstructed);
      link.varianceM2 = this.#banks.varianceM2(link.bank);
    }
    link.timeS = link.range.timeS = range.timeS;
    link.range.valueM = range.rangeM;
    link.range.obstructed = obstructed;
  }

  /** Whether the anchors' filtered distances are set aside, which is said once. */
  #refilters(): boolean {
    if (this.#triesCore && !this.#warned.has("refiltered")) {
      this.#warned.add("refiltered");
      const message = "the log's own filtered distances are set aside: its raw ranges go through the given core's bank";
      this.warn({ code: "refiltered", message });
    }
    return this.#triesCore;
  }

  #skip(code: string, { anchor }: Range, reason: string): void {
    const key = `${code} ${anchor}`;
    if (this.#warned.has(key)) return;
    this.#warned.add(key);
    this.warn({ code, anchor, message: `skipping ranges to anchor "${anchor}": ${reason}` });
  }
}

/** An estimator for any number of tags, which gives one fix for each round of a tag. See docs/solving.md. */
export function createEstimator(options: SolveOptions): Estimator {
  const { method = "filtered", heightM = 0, warn = () => {} } = options;
  if (!METHODS.includes(method)) throw new InputError(`unknown method "${method}"; use one of ${METHODS.join(", ")}`);
  if (!Number.isFinite(heightM)) throw new InputError(`the tags' height must be a number, not ${heightM}`);
  if (options.core && givesVelocity(method)) {
    const message = `the ${method} works on raw ranges, so the given core's bank only helps it to find the tag`;
    warn({ code: "bank-unused", message });
  }
  return new RoundEstimator(options, RECIPES[method], warn);
}
