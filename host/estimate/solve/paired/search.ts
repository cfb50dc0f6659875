/** Finds a tag from differences or sums, which have no closed form that holds for every layout. */
import { median } from "../../../base/numbers.js";
import { type Model, minimise } from "../least-squares.js";
import { distanceFrom, Vector } from "../linear.js";
import type { Link } from "../link.js";
import type { Region } from "../region.js";
import { Shape } from "../shape.js";
import { eliminate, type Share, tiesOf } from "./ties.js";

/** With this scale no residual in a room is an outlier, so the cost has few valleys. */
const WIDE_SCALE_M = 10;
/** Differences hardly change far from the anchors, so a tag is drawn gently to within this many of their spreads. */
const REACH_SPREADS = 4;

const shares: Share[] = [];
const candidate = new Vector();
const inward = new Vector();

/** Cauchy's cost with the given scale, with each tie's unknown at its best. */
export function pairedCost(links: readonly Link[], { centre, spreadsM }: Shape, twoD: boolean, scaleM: number): Model {
  const ties = tiesOf(links);
  const reachM = REACH_SPREADS * spreadsM[0];
  return (point, into) => {
    for (const { index, anchor, filteredM } of links) {
      const share = (shares[index] ??= { gradient: new Vector(), residualM: 0, weight: 0 });
      share.residualM = filteredM - distanceFrom(anchor, point, twoD, share.gradient);
    }
    // Not by `level`: these links may be only part of their tie.
    for (const tie of ties) {
      const unknownM = median(tie.map(({ index, sign }) => sign * shares[index].residualM));
      for (const { index, sign } of tie) shares[index].residualM -= sign * unknownM;
    }
    for (const { index } of links) shares[index].weight = 1 / (scaleM ** 2 + shares[index].residualM ** 2);
    for (const tie of ties) eliminate(tie, shares);
    let cost = 0;
    for (const { index } of links) {
      const { gradient, residualM, weight } = shares[index];
      into.add(gradient, residualM, weight);
      cost += Math.log1p((residualM / scaleM) ** 2);
    }
    const beyondM = distanceFrom(centre, point, twoD, inward) - reachM;
    if (beyondM <= 0) return cost;
    into.add(inward, -beyondM, 1 / reachM ** 2);
    return cost + (beyondM / reachM) ** 2;
  };
}

/** As `search`, but starting from the middle of the anchors and from all sides of them. */
export function searchPaired(
  model: Model,
  links: readonly Link[],
  region: Region,
  margin: number,
  point: Vector,
): number {
  const { twoD, anchorsNeeded } = region.space;
  let best = Infinity;
  const tryFrom = (subset: readonly Link[], shape: Shape, axis: Vector, spreads: number): void => {
    candidate.copy(shape.centre).add(axis, spreads * shape.spreadsM[0]);
    minimise(pairedCost(subset, shape, twoD, WIDE_SCALE_M), candidate, region);
    const cost = minimise(model, candidate, region);
    if (cost + margin >= best) return;
    best = cost;
    point.copy(candidate);
  };
  const { shape, side } = region;
  // In the very middle of a plane of anchors, neither side pulls.
  const aside = (of: Shape): number => (!twoD && of.isPlane ? side / 2 : 0);
  tryFrom(links, shape, shape.normal, aside(shape));
  for (const axis of shape.axes.slice(0, twoD ? 2 : 3)) {
    for (const spreads of [2, -2]) if (best > margin) tryFrom(links, shape, axis, spreads);
  }
  for (let out = 0; out < links.length && links.length > anchorsNeeded + 1 && best > margin; out++) {
    const subset = links.toSpliced(out, 1);
    const anchors = subset.map((link) => link.anchor);
    const others = new Shape(anchors, twoD);
    tryFrom(subset, others, shape.normal, aside(others));
  }
  return best;
}
