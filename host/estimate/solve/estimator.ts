import { InputError } from "../../base/errors.js";
import { BankKind } from "../../base/layout/index.js";
import type { Estimator } from "../../base/pipeline.js";
import { isObstructed } from "../../base/radio/obstruction.js";
import { isPaired, isPlausible, MAX_RANGE_M } from "../../base/range-kind.js";
import { isSample } from "../../base/readings.js";
import type { AltitudeSample, Anchor, Fix, Point, Range, Reading, Sample, Warn, Warning } from "../../base/types.js";
import { Banks } from "../../core/bank.js";
import { RelativeEstimator } from "../relative/estimator.js";
import { FusedMethod } from "../fusion/fused-method.js";
import type { FusionSetting } from "../fusion/fusion.js";
import { Altimeter } from "./altitude/altimeter.js";
import { DisagreementWatch } from "./disagreement.js";
import { isWithheld } from "./doubt.js";
import { FilteredMethod } from "./filtered.js";
import { Vector } from "./linear.js";
import type { Link } from "./link.js";
import { LOST_AFTER_S, type Method } from "./method.js";
import { PairedRounds } from "./paired/rounds.js";
import { type Region, type RegionOptions, Space } from "./region.js";
import { TagRounds } from "./rounds.js";
import { TagSolver } from "./tag-solver.js";
import { ThesisMethod } from "./thesis.js";
import { LookAhead } from "./tracker/look-ahead.js";

export const METHODS = ["filtered", "tracker", "smoother", "thesis"] as const;
export type MethodName = (typeof METHODS)[number];

export interface SolveOptions extends RegionOptions {
  anchors: readonly Anchor[];
  /** Default: `filtered`. */
  method?: MethodName;
  /** A core whose bank filters every range, in place of the built-in one and of the anchors' own results. */
  core?: WebAssembly.Module;
  /** The ranges are between moving nodes. `anchors` are those whose positions are known, and may be none. */
  relative?: boolean;
  /** By tag, where its antenna is from its IMU, along the IMU's axes. Default: at the IMU. */
  antennaOffsets?: ReadonlyMap<string, Point>;
  warn?: Warn;
}

interface Recipe {
  bankKind: number;
  /** Whether the anchors' own filtered distances are used, where a range has one. */
  trustsAnchors: boolean;
  /** Whether obstructed ranges weigh less, fixes are checked, and an anchor that disagrees is named. */
  robust: boolean;
  /** Why it takes no differences or sums, if it does not. */
  refusal?: string;
  create(region: Region, setting: FusionSetting, lookAhead: LookAhead): Method;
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
  tracker: { ...TRACKING, create: (region, setting) => new FusedMethod(region, setting) },
  smoother: { ...TRACKING, create: (region, setting, lookAhead) => new FusedMethod(region, setting, lookAhead) },
  thesis: {
    bankKind: BankKind.ThesisSingle,
    trustsAnchors: false,
    robust: false,
    refusal: "the thesis gives a solver for distances only; use the method filtered, tracker or smoother",
    create: (region) => new ThesisMethod(region),
  },
};

export const givesVelocity = (method: MethodName | undefined): boolean => method === "tracker" || method === "smoother";

/** For a filtered distance that comes without its variance: about what the default bank leaves of 4 cm noise. */
const TYPICAL_VARIANCE_M2 = 0.03 ** 2;

const givenOut = (fixes: Fix[]): Fix[] => (fixes.some(isWithheld) ? fixes.filter((fix) => !isWithheld(fix)) : fixes);

/** A tag is solved from one kind at a time. One-way and two-way ranges count as one. */
interface Tag {
  kind: "distance" | "difference" | "sum";
  rounds: TagRounds | PairedRounds;
  timeS: number;
}

class RoundEstimator implements Estimator {
  readonly #indices = new Map<string, number>();
  readonly #tags = new Map<string, Tag>();
  readonly #altimeters = new Map<string, Altimeter>();
  readonly #warned = new Set<string>();
  readonly #anchors: Vector[];
  readonly #space: Space;
  readonly #banks: Banks;
  readonly #triesCore: boolean;
  readonly #anchorIds: string[];
  readonly #watch: DisagreementWatch | undefined;
  readonly #lookAhead = new LookAhead();

  constructor(
    private readonly options: SolveOptions,
    private readonly recipe: Recipe,
    private readonly warn: Warn,
  ) {
    for (const [index, { id, xM, yM, zM }] of options.anchors.entries()) {
      if (this.#indices.has(id)) throw new InputError(`anchor "${id}" is listed twice`);
      if (!Number.isFinite(xM + yM + zM)) throw new InputError(`anchor "${id}" has a coordinate that is not a number`);
      this.#indices.set(id, index);
    }
    this.#anchors = options.anchors.map(Vector.of);
    this.#space = new Space(this.#anchors, options, warn, recipe.robust);
    this.#banks = new Banks(recipe.bankKind, options.core);
    this.#triesCore = options.core !== undefined;
    this.#anchorIds = [...this.#indices.keys()];
    if (recipe.robust) this.#watch = new DisagreementWatch(this.#anchorIds, warn);
  }

  push(readings: readonly Reading[]): Fix[] {
    const fixes: Fix[] = [];
    for (const reading of readings) {
      if (isSample(reading)) this.#addSample(reading, fixes);
      else this.#addRange(reading, fixes);
    }
    return givenOut(fixes);
  }

  finish(): Fix[] {
    const fixes: Fix[] = [];
    for (const { rounds } of this.#tags.values()) rounds.finish(fixes);
    this.#lookAhead.finish(fixes);
    return givenOut(fixes);
  }

  #addRange(range: Range, fixes: Fix[]): void {
    const rounds = this.#roundsOf(range, fixes);
    if (rounds instanceof TagRounds) this.#addDistance(rounds, range, fixes);
    else if (rounds) this.#addPair(rounds, range, fixes);
  }

  #addSample(sample: Sample, fixes: Fix[]): void {
    if (sample.sensor === "altitude") return this.#addAltitude(sample);
    const rounds = this.#tags.get(sample.tag)?.rounds;
    if (!rounds) return;
    if (!rounds.solver.method.feel) {
      const message = "the IMU is not used: only the methods tracker and smoother fuse one";
      return this.#warnOnce("imu-unused", { code: "imu-unused", message });
    }
    if (rounds.solver.method.feel(sample)) rounds.end(fixes);
    rounds.solver.carry(sample.timeS, fixes);
  }

  #addAltitude(sample: AltitudeSample): void {
    if (!this.recipe.robust || this.#space.twoD) {
      const reason = this.#space.twoD ? "in 2D the height is fixed" : "the method thesis takes none";
      return this.#warnOnce("altitude-unused", {
        code: "altitude-unused",
        message: `the altitude is not used: ${reason}`,
      });
    }
    const { tag } = sample;
    let altimeter = this.#altimeters.get(tag);
    if (!altimeter) {
      this.#altimeters.set(tag, (altimeter = new Altimeter(tag, this.#space, this.warn)));
      this.#tags.get(tag)?.rounds.solver.useAltimeter(altimeter);
    }
    altimeter.add(sample);
  }

  /** Another kind takes over, from a fresh start, only once the tag's present kind has fallen silent. */
  #roundsOf(range: Range, fixes: Fix[]): Tag["rounds"] | undefined {
    const kind = isPaired(range) ? range.kind : "distance";
    let tag = this.#tags.get(range.tag);
    if (tag?.kind !== kind) {
      if (tag && !(Math.abs(range.timeS - tag.timeS) > LOST_AFTER_S)) {
        const message = `skipping tag ${range.tag}'s ${kind}s while it has ${tag.kind}s: the two are not solved together`;
        this.#warnOnce("mixed-kinds", { code: "mixed-kinds", tag: range.tag, message });
        return undefined;
      }
      tag?.rounds.finish(fixes);
      tag = { kind, rounds: this.#createRounds(range.tag, kind), timeS: -Infinity };
      this.#tags.set(range.tag, tag);
    }
    if (Number.isFinite(range.timeS)) tag.timeS = range.timeS;
    return tag.rounds;
  }

  #createRounds(tag: string, kind: Tag["kind"]): Tag["rounds"] {
    const setting = { tag, warn: this.warn, antenna: this.options.antennaOffsets?.get(tag) };
    const create = (region: Region): Method => this.recipe.create(region, setting, this.#lookAhead);
    const solver = new TagSolver(tag, this.#space, create, this.warn, this.#watch);
    solver.useAltimeter(this.#altimeters.get(tag));
    if (kind === "distance") return new TagRounds(this.#anchors, solver);
    if (this.recipe.refusal) throw new InputError(`cannot solve ${kind}s: ${this.recipe.refusal}`);
    const message = `${kind}s are solved unfiltered, so the given core's bank is not used`;
    if (this.#triesCore) this.#warnOnce(message, { code: "bank-unused", message });
    return new PairedRounds(this.#anchors, solver);
  }

  #addDistance(rounds: TagRounds, range: Range, fixes: Fix[]): void {
    const index = this.#indexOf(range.anchor);
    if (index !== undefined && this.#isMeasurement(range)) {
      const link = rounds.open(index, range.timeS, fixes);
      this.#filter(link, range);
      rounds.solver.observe(link.range);
    }
    if (range.endsRound ?? rounds.heardEveryAnchor) rounds.end(fixes);
  }

  #addPair(rounds: PairedRounds, range: Range, fixes: Fix[]): void {
    const { kind, anchor, anchorA, rangeM: valueM, timeS } = range;
    if (anchorA === undefined) throw new InputError(`a ${kind} of tag ${range.tag} lacks anchorA, its other anchor`);
    const [a, b] = [this.#indexOf(anchorA), this.#indexOf(anchor)];
    if (kind === "difference" && anchorA === anchor) {
      this.#skip("implausible-range", anchor, "a difference needs two anchors");
    } else if (a !== undefined && b !== undefined && this.#isMeasurement(range)) {
      const [factorA, obstructed] = [kind === "sum" ? 1 : -1, isObstructed(range)] as const;
      rounds.add({ a: rounds.link(a), b: rounds.link(b), factorA, valueM, timeS, obstructed }, fixes);
    }
    if (range.endsRound) rounds.end(fixes);
  }

  #indexOf(anchor: string): number | undefined {
    const index = this.#indices.get(anchor);
    if (index === undefined) this.#skip("unknown-anchor", anchor, "it is not among the anchors");
    return index;
  }

  #isMeasurement({ anchor, rangeM, timeS }: Range): boolean {
    if (isPlausible(rangeM) && Number.isFinite(timeS)) return true;
    this.#skip("implausible-range", anchor, `${rangeM} m at ${timeS} s cannot be a measurement`);
    return false;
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
    if (this.#triesCore) {
      const message = "the log's own filtered distances are set aside: its raw ranges go through the given core's bank";
      this.#warnOnce("refiltered", { code: "refiltered", message });
    }
    return this.#triesCore;
  }

  #skip(code: string, anchor: string, reason: string): void {
    this.#warnOnce(`${code} ${anchor}`, { code, anchor, message: `skipping ranges to anchor "${anchor}": ${reason}` });
  }

  #warnOnce(key: string, warning: Warning): void {
    if (this.#warned.has(key)) return;
    this.#warned.add(key);
    this.warn(warning);
  }
}

/**
 * An estimator for any number of tags, which gives one fix for each round of a tag.
 * See docs/internals/estimators.md.
 */
export function createEstimator(options: SolveOptions): Estimator {
  const { method = "filtered", heightM = 0, warn = () => {} } = options;
  if (!METHODS.includes(method)) throw new InputError(`unknown method "${method}"; use one of ${METHODS.join(", ")}`);
  if (!Number.isFinite(heightM)) throw new InputError(`the tags' height must be a number, not ${heightM}`);
  if (options.relative) {
    if (method !== "filtered") throw new InputError(`relative positions have only the method filtered, not ${method}`);
    return new RelativeEstimator(options, warn);
  }
  if (options.core && givesVelocity(method)) {
    const message = `the ${method} works on raw ranges, so the given core's bank only helps it to find the tag`;
    warn({ code: "bank-unused", message });
  }
  return new RoundEstimator(options, RECIPES[method], warn);
}
