/**
 * What must be added to an altitude sensor's readings to give the site's z. Every value on a grid is weighed by how well
 * the ranges have fitted at the height that it gives, so a mirror image is just a second peak.
 */
import { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { spareCount } from "../paired/ties.js";
import { isWall, type Space } from "../region.js";
import { LinkError } from "../trust/link-error.js";
import { placeWeight } from "../trust/place.js";
import { Profile } from "../trust/profile.js";

/** The grid reaches this many steps each way. Between steps, a parabola finds the peak. */
const REACH_STEPS = 40;
const LEAST_STEP_M = 0.1;
/**
 * The offset's prior, as chances and their σ. A rangefinder sits within a hand's width of the antenna. A barometer may
 * have been zeroed on a table, or at sea level.
 */
const RANGEFINDER = { chance: 0.85, sigmaM: 0.08 };
const ZEROED_NEARBY = { chance: 0.12, sigmaM: 0.6 };
const ANY_OFFSET_PER_M = 0.002;
/**
 * The σ of the radios' common offset. That offset is learnt with the altitude's help, and would confirm any error in it.
 * So while the readings may be the site's z, only the part of it beyond this is taken on trust.
 */
const RADIO_OFFSET_M = 0.2;
/** Long enough to see the tag in many places, and short enough to follow a barometer's drift. */
const MEMORY_S = 20;
/**
 * Steady errors do not average out, so all the looks together count for only a few: more with each spare range, but
 * not under a layer of anchors, where the radios' one offset sets the height. Time alone brings this many, at this rate.
 */
const STILL_LOOKS = 3;
const LOOKS_PER_S = 0.5;
const LOOKS_PER_SPARE = 2;
/** One look's cost counts up to this. */
const MOST_COST = 12;
/** The ranges contradict a height if they fit worse there than at their best by this cost, or about 3σ. */
const CONTRADICTED_COST = 4.5;
/** How much less likely the unexpected side is: of a floor or a ceiling, of other anchors, and of a side given. */
const MOUNTED_SHARE = 0.05;
const GUESSED_SHARE = 0.6;
const GIVEN_SHARE = 1e-12;
/** A peak reaches this far each way. Another must outweigh the present one by this factor. */
const PEAK_M = 0.5;
const STAY_FACTOR = 1.5;
/** Under this chance, the values beyond the peak are not plausible. */
const PLAUSIBLE = 0.15;

const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
const STEPS = 2 * REACH_STEPS + 1;
const UP = new Vector().set(0, 0, 1);
const profile = new Profile(STEPS);
const weights = new Float64Array(STEPS);
const lowest = new Vector();

const beyond = (valueM: number, limitM: number): number => valueM - Math.min(Math.max(valueM, -limitM), limitM);

const densityPerM = ({ chance, sigmaM }: typeof RANGEFINDER, offsetM: number): number =>
  (chance * Math.exp(-((offsetM / sigmaM) ** 2) / 2)) / (ROOT_TWO_PI * sigmaM);

export class AltitudeOffset {
  /** NaN until the first look. */
  offsetM = NaN;
  sigmaM = Infinity;
  /** How far off the ranges alone may put the height. */
  anchorsSigmaM = Infinity;
  /** Whether another offset, far from this one, is plausible too. */
  hasRival = false;
  readonly #linkError = new LinkError();
  /** For each step, the mean cost of the looks. */
  readonly #costs = new Float64Array(STEPS);
  #firstM = 0;
  #stepM = LEAST_STEP_M;
  #seconds = 0;
  /** The most spare ranges that a round has had. */
  #spare = 0;
  #firstStretch = 0;
  #lowestLevelM = Infinity;

  constructor(private readonly space: Space) {}

  forget(): void {
    this.offsetM = NaN;
  }

  /**
   * Compares a round with the sensor's level, which is good to `levelSigmaM`. Returns whether they agree, given the
   * offset so far. The offset learns from the round if they do, for `elapsedS`, which may be 0.
   */
  look(
    round: { links: readonly Link[]; timeS: number; position: Vector; offsetM: number },
    levelM: number,
    levelSigmaM: number,
    elapsedS: number,
  ): boolean {
    const { links, timeS, position } = round;
    const isFirst = Number.isNaN(this.offsetM);
    if (isFirst) this.#layGrid(position, levelM);
    const errors = this.#isBarometer
      ? this.#linkError.errors(round.offsetM)
      : this.#linkError.errors(beyond(round.offsetM, RADIO_OFFSET_M), RADIO_OFFSET_M);
    profile.scan(links, timeS, errors, position, UP, levelM + this.#firstM - position.z, this.#stepM);
    if (!Number.isFinite(profile.leastCost)) return false;
    const spare = spareCount(links, false);
    this.#spare = Math.max(this.#spare, spare);
    if (elapsedS > 0) this.#linkError.add(profile, spare, position, elapsedS);
    this.anchorsSigmaM = (profile.costs.reduce((sum, cost) => sum + Math.exp(-cost), 0) * this.#stepM) / ROOT_TWO_PI;

    if (!isFirst && this.#leastCostWithin(2 * levelSigmaM + this.#stepM / 2) > CONTRADICTED_COST) return false;
    if (elapsedS === 0 && !isFirst) return true;
    this.#seconds = Math.min(this.#seconds, MEMORY_S) + elapsedS;
    const rate = isFirst ? 1 : elapsedS / this.#seconds;
    for (let k = 0; k < STEPS; k++) this.#costs[k] += rate * (Math.min(profile.costs[k], MOST_COST) - this.#costs[k]);
    this.#lowestLevelM = Math.min(this.#lowestLevelM, levelM + levelSigmaM);
    this.#weigh(levelM);
    this.#findPeak();
    return true;
  }

  /** Whether the readings are far from the site's z, so that the ranges alone have shown the offset. */
  get #isBarometer(): boolean {
    return Math.abs(this.offsetM) > 2 * PEAK_M;
  }

  get #looks(): number {
    const most = STILL_LOOKS + (this.space.shape.isLayer ? 0 : LOOKS_PER_SPARE * this.#spare);
    const stretches = this.#linkError.stretches - this.#firstStretch;
    return Math.min(Math.min(1 + LOOKS_PER_S * this.#seconds, STILL_LOOKS) + stretches, most);
  }

  /** The grid covers the tag and its mirror image, and has a step at an offset of 0. */
  #layGrid(position: Vector, levelM: number): void {
    const { shape } = this.space;
    const middleM = shape.isLayer && !isWall(shape) ? shape.centre.z : position.z;
    this.#stepM = Math.max(LEAST_STEP_M, (1.5 * Math.abs(position.z - middleM)) / REACH_STEPS);
    this.#firstM = (Math.round((middleM - levelM) / this.#stepM) - REACH_STEPS) * this.#stepM;
    this.#seconds = 0;
    this.#firstStretch = this.#linkError.stretches;
    this.#lowestLevelM = Infinity;
  }

  #offsetAt(step: number): number {
    return this.#firstM + step * this.#stepM;
  }

  #leastCostWithin(reachM: number): number {
    return profile.costs.reduce(
      (least, cost, k) => (Math.abs(this.#offsetAt(k) - this.offsetM) <= reachM ? Math.min(least, cost) : least),
      Infinity,
    );
  }

  #weigh(levelM: number): void {
    const { space } = this;
    const { shape, side, sideIsGiven, isMounted } = space;
    const looks = this.#looks;
    const otherShare = sideIsGiven ? GIVEN_SHARE : isMounted ? MOUNTED_SHARE : shape.isLayer ? GUESSED_SHARE : 1;
    for (let k = 0; k < STEPS; k++) {
      const point = profile.points[k];
      // The tag was above the floor at its lowest, too.
      lowest.copy(point).z -= Math.max(0, levelM - this.#lowestLevelM);
      const place = Math.min(placeWeight(space, point, UP), placeWeight(space, lowest, UP));
      const isOther = side * shape.elevationM(point) < -this.#stepM && !isWall(shape);
      const offsetM = this.#offsetAt(k);
      // A rangefinder that fits the ranges overrules any side that is only expected.
      const prior =
        densityPerM(RANGEFINDER, offsetM) * (isOther && sideIsGiven ? GIVEN_SHARE : 1) +
        (densityPerM(ZEROED_NEARBY, offsetM) + ANY_OFFSET_PER_M) * (isOther ? otherShare : 1);
      weights[k] = prior * place * Math.exp(-looks * this.#costs[k]);
    }
  }

  #findPeak(): void {
    const isNear = (k: number, offsetM: number): boolean => Math.abs(this.#offsetAt(k) - offsetM) < PEAK_M;
    const favoured = (k: number): number => weights[k] * (isNear(k, this.offsetM) ? STAY_FACTOR : 1);
    let best = 0;
    for (let k = 1; k < STEPS; k++) if (favoured(k) > favoured(best)) best = k;
    const [before, at, after] = [best - 1, best, best + 1].map((k) => Math.log(weights[k]));
    const shift = (after - before) / (2 * (2 * at - before - after));
    const offsetM = (this.offsetM = this.#offsetAt(best + (Math.abs(shift) <= 0.5 ? shift : 0)));

    const [near, all] = [
      { weight: 0, squaresM2: 0 },
      { weight: 0, squaresM2: 0 },
    ];
    for (let k = 0; k < STEPS; k++) {
      for (const sum of isNear(k, offsetM) ? [near, all] : [all]) {
        sum.weight += weights[k];
        sum.squaresM2 += weights[k] * (this.#offsetAt(k) - offsetM) ** 2;
      }
    }
    const isWide = near.weight < (1 - PLAUSIBLE) * all.weight;
    const { weight, squaresM2 } = isWide ? all : near;
    // Many looks choose between peaks better than one, but place a peak no better.
    const widening = !isWide && Math.abs(offsetM) > RANGEFINDER.sigmaM ? Math.min(this.#looks, STILL_LOOKS) : 1;
    this.sigmaM = Math.sqrt((widening * squaresM2) / weight);
    this.hasRival = isWide && this.sigmaM > PEAK_M;
  }
}
