/**
 * How well one round's ranges fit at each step along a line, such as the normal of the anchors' plane. At each step the
 * tag is free to move across the line, and the common offset or each tie's unknown takes its best value. Unlike a
 * covariance, this shows a second place that fits, and how lopsided the doubt is near a plane of anchors.
 */
import { OBSTRUCTED_VARIANCE_FACTOR } from "../../../base/layout/index.js";
import { NormalEquations } from "../least-squares.js";
import { distanceFrom, Vector } from "../linear.js";
import type { Link } from "../link.js";
import { arePaired, tiesOf } from "../paired/ties.js";

/** Range errors follow Student's t with about this many degrees of freedom. */
const FREEDOM = 4;
/** A wild range may be off by anything, so its cost stops growing at odds of this to the power 2.5, or 1 in 1000. */
const WILD_RATIO = 16;
/** Its pull no longer lowers the cost, but a little is kept so that a step can find its way back. */
const LEAST_WEIGHT = 10;
/** How fast an indoor tag makes an older range of the round wrong. */
const SPEED_M_PER_S = 0.5;
/** Holds the point at its step along the line: far more than any ranges can pull. */
const PINNED = 1e8;
/** The first step starts from a fit with other weights, and each later one from its neighbours. */
const FIRST_PASSES = 2;
/** A longer move across the line is beyond what one linearisation can tell. */
const LONGEST_MOVE_M = 1;

/** What the ranges are taken to be off by. */
export interface Errors {
  /** The σ of each link's own bias. */
  linkM: number;
  /** The mean and σ of the offset that all share. */
  offsetM: number;
  offsetSigmaM: number;
}

/** Links that share an unknown: all the two-way ranges, or one tie. */
class Group {
  readonly coupling = new Vector();
  unknownM = 0;
  /** Its change if the point stayed where it is, and its variance. */
  pullM = 0;
  varianceM2 = 0;

  constructor(
    readonly links: readonly Link[],
    readonly priorInformation: number,
    /** Sums may hold links that share no unknown. */
    readonly isFree = true,
  ) {}
}

const equations = new NormalEquations();
const gradient = new Vector();
const move = new Vector();
const stride = new Vector();

export class Profile {
  /** For each step, the best point and its negative log-likelihood less that of the best step. */
  readonly points: Vector[];
  readonly costs: Float64Array;
  /** What was taken off the costs: about half the number of spare ranges, where the errors are as assumed. */
  leastCost = 0;
  #groups: Group[] = [];
  #errors: Errors = { linkM: 0, offsetM: 0, offsetSigmaM: 0 };
  #timeS = 0;

  constructor(readonly steps: number) {
    this.points = Array.from({ length: steps }, () => new Vector());
    this.costs = new Float64Array(steps);
  }

  /** Step k lies `firstM + k * stepM` along `axis` from `fix`, a place where the links fit and ties are levelled. */
  scan(
    links: readonly Link[],
    timeS: number,
    errors: Errors,
    fix: Vector,
    axis: Vector,
    firstM: number,
    stepM: number,
  ): void {
    const { points, costs, steps } = this;
    this.#errors = errors;
    this.#timeS = timeS;
    const groups = (this.#groups = groupsOf(links, errors));
    const start = Math.min(Math.max(Math.round(-firstM / stepM), 0), steps - 1);
    points[start].copy(fix).add(axis, firstM + start * stepM);
    for (let pass = 0; pass < FIRST_PASSES; pass++) costs[start] = this.#settle(points[start], axis);
    const unknownsM = groups.map(({ unknownM }) => unknownM);
    for (const way of [1, -1]) {
      for (const [i, group] of groups.entries()) group.unknownM = unknownsM[i];
      stride.copy(axis).scale(way * stepM);
      for (let k = start + way; k >= 0 && k < steps; k += way) {
        costs[k] = this.#settle(points[k].copy(points[k - way]).add(stride), axis);
      }
    }
    this.leastCost = Infinity;
    for (let k = 0; k < steps; k++) this.leastCost = Math.min(this.leastCost, costs[k]);
    for (let k = 0; k < steps; k++) costs[k] -= this.leastCost;
  }

  /** Takes one reweighted Gauss-Newton step across the axis, and returns the cost that it expects there. */
  #settle(point: Vector, axis: Vector): number {
    const { information, pull } = equations;
    let cost = 0;
    equations.clear();
    for (const group of this.#groups) cost += this.#add(group, point);
    move.product(information.addOuter(axis, PINNED).invert(), pull);
    const share = Math.min(1, LONGEST_MOVE_M / move.length());
    cost -= share * (1 - share / 2) * move.dot(pull);
    point.add(move.scale(share));
    for (const group of this.#groups) group.unknownM += group.pullM - group.varianceM2 * group.coupling.dot(move);
    return cost;
  }

  /** Adds a group's links to the equations with its unknown eliminated, and returns their cost. */
  #add(group: Group, point: Vector): number {
    const { linkM, offsetM } = this.#errors;
    const { coupling, unknownM, priorInformation } = group;
    let information = priorInformation;
    let pull = -priorInformation * unknownM;
    let product = 1;
    coupling.set(0, 0, 0);
    for (const link of group.links) {
      const sign = link.sign || 1;
      const residualM = link.filteredM - offsetM - sign * unknownM - distanceFrom(link.anchor, point, false, gradient);
      const ownM2 = linkM ** 2 + link.varianceM2 + (SPEED_M_PER_S * (this.#timeS - link.timeS)) ** 2;
      const scaleM2 = FREEDOM * ownM2 * (link.range.obstructed ? OBSTRUCTED_VARIANCE_FACTOR : 1);
      const ratio = 1 + residualM ** 2 / scaleM2;
      const weight = ratio < WILD_RATIO ? (FREEDOM + 1) / (scaleM2 * ratio) : LEAST_WEIGHT / ratio;
      product *= Math.min(ratio, WILD_RATIO);
      equations.information.addOuter(gradient, weight);
      equations.pull.add(gradient, weight * residualM);
      coupling.add(gradient, sign * weight);
      information += weight;
      pull += sign * weight * residualM;
    }
    group.varianceM2 = group.isFree ? 1 / information : 0;
    group.pullM = pull * group.varianceM2;
    equations.information.addOuter(coupling, -group.varianceM2);
    equations.pull.add(coupling, -group.pullM);
    return ((FREEDOM + 1) * Math.log(product) + priorInformation * unknownM ** 2 - pull * group.pullM) / 2;
  }
}

function groupsOf(links: readonly Link[], { offsetSigmaM }: Errors): Group[] {
  if (!arePaired(links)) return [new Group(links, 1 / offsetSigmaM ** 2)];
  const untied = links.filter(({ sign }) => sign === 0);
  return [...tiesOf(links).map((tie) => new Group(tie, 0)), new Group(untied, 0, false)];
}
