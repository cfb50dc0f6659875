/** Finds a tag from one round alone, in spite of wild ranges and a common offset that has yet to be learnt. */
import { type Model, NormalEquations } from "./least-squares.js";
import { distanceFrom, Vector } from "./linear.js";
import type { Link } from "./link.js";
import { pairedCost, searchPaired } from "./paired/search.js";
import { arePaired, spareCount } from "./paired/ties.js";
import type { Region } from "./region.js";
import { search } from "./search.js";

/** How often a fit is compared with a fresh search, in case it has settled in the wrong place. */
const CHECK_EVERY_S = 0.2;
/** In a longer time the tag can move too far for one linearised step, so it is searched for. */
export const MAX_STEP_S = 0.7;
/** A first round may be partial or hold a wild range. For this long, every round may overrule it. */
const YOUNG_S = 0.5;

/** The cost is Cauchy's, with a scale between the bias of a clear path and that of a blocked one. */
const SCALE_M = 0.2;
/** An altitude that has been vetted is better than a range. */
const HEIGHT_SCALE_M = 0.1;
/** An uncalibrated antenna delay puts up to about this much on every range. */
const OFFSET_SCALE_M = 0.7;
/** A lead smaller than that of one range 12 cm off does not justify the less likely side of the anchors. */
const MIRROR_MARGIN = 0.3;
/** A track is given up only for a place that fits several times better, and by more than bias explains. */
const RIVAL_SHARE = 0.3;
const RIVAL_MARGIN = 1;
/** It must do so in this many checks running, since a passing reflection can fit another place by chance. */
const RIVAL_WINS = 3;
/** Enough for the offset to settle on the bulk of the residuals. */
const OFFSET_PASSES = 3;

const gradient = new Vector();
const rival = new Vector();
const equations = new NormalEquations();

/** Where one round alone puts the tag. */
export function locate(links: readonly Link[], region: Region, offsetM: number): Vector {
  const point = new Vector();
  new Locator(region).check(links, offsetM, point, 0, Infinity);
  return point;
}

/** Serves one fit. */
export class Locator {
  #links: readonly Link[] = [];
  #offsetM = 0;
  #rivalWins = 0;
  #nextCheckS = -Infinity;
  #startS = -Infinity;

  constructor(private readonly region: Region) {}

  /** Call once a round. Writes `point` if the tag had to be found after a gap, or was moved to a better place. */
  check(
    links: readonly Link[],
    offsetM: number,
    point: Vector,
    timeS: number,
    elapsedS: number,
  ): "found" | "moved" | "kept" {
    this.#links = links;
    this.#offsetM = offsetM;
    if (elapsedS > MAX_STEP_S) {
      this.#search(point);
      this.#startS = this.#nextCheckS = timeS;
      return "found";
    }
    // A round with no value to spare can fit two places exactly, so it overrules nothing by itself.
    const young = timeS - this.#startS < YOUNG_S && spareCount(links, this.region.space.twoD) > 0;
    if (!young && timeS < this.#nextCheckS) return "kept";
    this.#nextCheckS = timeS + CHECK_EVERY_S;
    return this.#relocate(point, young) ? "moved" : "kept";
  }

  /** Moves `point`, and returns true, if the ranges keep putting the tag elsewhere. A young track yields at once. */
  #relocate(point: Vector, young: boolean): boolean {
    const cost = this.#model()(point, equations);
    const toBeat = young ? cost - MIRROR_MARGIN : RIVAL_SHARE * cost - RIVAL_MARGIN;
    const beaten = toBeat > 0 && this.#search(rival) < toBeat;
    this.#rivalWins = beaten ? this.#rivalWins + 1 : 0;
    if (this.#rivalWins < (young ? 1 : RIVAL_WINS)) return false;
    this.#rivalWins = 0;
    point.copy(rival);
    return true;
  }

  #model(): Model {
    const { shape, space, height } = this.region;
    const ofRanges = arePaired(this.#links) ? pairedCost(this.#links, shape, space.twoD, SCALE_M) : this.#cost;
    if (!height) return ofRanges;
    return (point, into) => {
      const cost = ofRanges(point, into);
      into.addHeight(height.valueM - point.z, 1 / HEIGHT_SCALE_M ** 2);
      return cost + ((height.valueM - point.z) / HEIGHT_SCALE_M) ** 2;
    };
  }

  #search(point: Vector): number {
    const find = arePaired(this.#links) ? searchPaired : search;
    return find(this.#model(), this.#links, this.region, MIRROR_MARGIN, point);
  }

  readonly #cost: Model = (point, into) => {
    const { twoD } = this.region.space;
    const priorInformation = 1 / OFFSET_SCALE_M ** 2;
    let extraM = 0;
    for (let pass = 1; ; pass++) {
      let cost = extraM ** 2 * priorInformation;
      into.clear();
      for (const { anchor, filteredM } of this.#links) {
        const residualM = filteredM - this.#offsetM - extraM - distanceFrom(anchor, point, twoD, gradient);
        const spreadM2 = SCALE_M ** 2 + residualM ** 2;
        into.add(gradient, residualM, 1 / spreadM2);
        if (pass === OFFSET_PASSES) cost += Math.log(spreadM2 / SCALE_M ** 2);
      }
      const priorPull = -extraM * priorInformation;
      if (pass === OFFSET_PASSES) {
        into.freeOffset(priorInformation, priorPull);
        return cost;
      }
      extraM += (into.offsetPull + priorPull) / (into.offsetInformation + priorInformation);
    }
  };
}
