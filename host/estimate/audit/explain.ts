/** Finds the mistakes in a list of anchors' positions that best explain their measured distances. */
import { distanceM, median, sum } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";
import { type Agreement, agreementOf, type Distance, excessOf, linkSurprise } from "./agreement.js";
import { displacedIn, type Order, ordersThatFit, swapsOf } from "./orders.js";
import { relocate } from "./relocate.js";

export const METRES_PER_UNIT = {
  millimetres: 0.001,
  centimetres: 0.01,
  inches: 0.0254,
  decimetres: 0.1,
  feet: 0.3048,
  yards: 0.9144,
};

export interface Layout {
  points: readonly Point[];
  distances: readonly Distance[];
  /** Whether the anchors claim to know their antenna delays. */
  isCalibrated: boolean;
}

export interface Mistakes {
  /** Metres in one unit of the list. */
  scale: number;
  order: Order;
  /** Where the anchors stand that are at none of the list's points. */
  moved: ReadonlyMap<number, Point>;
}

export interface Explanation extends Mistakes {
  agreement: Agreement;
  /** Of the agreement, and of the mistakes themselves. */
  surprise: number;
}

/** The surprise of each kind of mistake. A free number costs more than a choice from a list, as it fits more by chance. */
const UNIT_SURPRISE = 10;
const ODD_SCALE_SURPRISE = 18;
const orderSurprise = (displaced: number, count: number): number => displaced * (2 + Math.log(count));
/**
 * A move has three free numbers, each of which is about 0.6 m beforehand and is then known to within the scatter.
 * Moves of many metres are rarer.
 */
export const moveSurprise = (scatterM: number, moveM: number): number =>
  6 * Math.log(0.6 / scatterM) + 5 * Math.log1p(moveM / 3);
/** Less than this is within what a tape measure and the antenna's own size leave. */
export const LEAST_MOVE_M = 0.2;
/** Wide enough for two raw antenna delays. */
const ORDER_TOLERANCE_M = 0.6;
const MAX_MISTAKES = 4;
/** How many explanations are taken further at each step, and how many orders and moves are weighed in full for each. */
const BEAM = 3;
const BEAM_SURPRISE = 20;
const SHORTLIST = 5;
const ROUGH_SCATTER_M = 0.2;

const scaled = ({ xM, yM, zM }: Point, scale: number): Point => ({ xM: xM * scale, yM: yM * scale, zM: zM * scale });

export const pointsUnder = ({ points }: Layout, { scale, order, moved }: Mistakes): Point[] =>
  order.map((place, node) => moved.get(node) ?? scaled(points[place], scale));

export const unitOf = (scale: number): string | undefined =>
  Object.entries(METRES_PER_UNIT).find(([, metres]) => metres === scale)?.[0];

function weigh(layout: Layout, { scale, order, moved }: Mistakes): Explanation {
  const agreement = agreementOf(pointsUnder(layout, { scale, order, moved }), layout.distances, layout.isCalibrated);
  const surprise =
    agreement.surprise +
    (scale === 1 ? 0 : unitOf(scale) ? UNIT_SURPRISE : ODD_SCALE_SURPRISE) +
    orderSurprise(displacedIn(order).length, order.length) +
    sum(
      [...moved].map(([node, to]) =>
        moveSurprise(agreement.scatterM, distanceM(to, scaled(layout.points[node], scale))),
      ),
    );
  return { scale, order, moved, agreement, surprise };
}

/** The best few by a quick measure that leaves the antenna delays out. */
function shortlist(layout: Layout, candidates: Mistakes[]): Mistakes[] {
  const roughSurprise = (mistakes: Mistakes): number => {
    const points = pointsUnder(layout, mistakes);
    const ofLinks = layout.distances.map((link) => linkSurprise(excessOf(points, link), link, ROUGH_SCATTER_M));
    return sum(ofLinks) + orderSurprise(displacedIn(mistakes.order).length, points.length);
  };
  return candidates
    .map((mistakes) => ({ mistakes, surprise: roughSurprise(mistakes) }))
    .sort((a, b) => a.surprise - b.surprise)
    .slice(0, SHORTLIST)
    .map(({ mistakes }) => mistakes);
}

function reorderings(layout: Layout, from: Mistakes): Mistakes[] {
  const isFirst = displacedIn(from.order).length === 0 && from.moved.size === 0;
  // Swap by swap, no path may lead to a list that is shifted by a line, or in reverse.
  const whole = (isFirst ? [0, 1] : []).flatMap((misfits) =>
    ordersThatFit(pointsUnder(layout, from), layout.distances, ORDER_TOLERANCE_M, misfits),
  );
  const orders = new Map([...swapsOf(from.order), ...whole].map((order) => [order.join(), order]));
  return [...orders.values()]
    .filter((order) => [...from.moved.keys()].every((node) => order[node] === node))
    .map((order) => ({ ...from, order }));
}

function moves(layout: Layout, from: Explanation): Mistakes[] {
  // Any three distances can be met by moving an anchor, so most anchors must stay for a move to mean anything.
  if (from.moved.size >= Math.max(1, (from.order.length - 2) >> 1)) return [];
  const listed = pointsUnder(layout, { ...from, moved: new Map() });
  const offsetM = 2 * median(from.agreement.delaysM);
  return from.order.flatMap((place, node) => {
    if (place !== node || from.moved.has(node)) return [];
    const moved = new Map(from.moved);
    for (const each of [node, ...from.moved.keys()])
      moved.set(each, relocate(each, pointsUnder(layout, { ...from, moved }), layout.distances, offsetM));
    return [...moved].every(([each, point]) => distanceM(point, listed[each]) >= LEAST_MOVE_M)
      ? [{ ...from, moved }]
      : [];
  });
}

/** The ratio of the sums is the same in any order of the anchors. */
function scalesToTry({ points, distances }: Layout): number[] {
  const listedM = sum(distances.map(({ first, second }) => distanceM(points[first], points[second])));
  const ratio = sum(distances.map((link) => link.distanceM)) / listedM;
  const isNear = (metres: number): boolean => Math.abs(Math.log(metres / ratio)) < Math.LN2 / 2;
  return [...Object.values(METRES_PER_UNIT).filter(isNear), ...(ratio > 0 && ratio < Infinity ? [ratio] : [])];
}

const keyOf = ({ scale, order, moved }: Mistakes): string =>
  `${scale};${order.join()};${[...moved.keys()].sort().join()}`;
const bySurprise = (a: Explanation, b: Explanation): number => a.surprise - b.surprise;

/** `asListed` has no mistakes. `ranked` is all that were weighed, that one included, the likeliest first. */
export function explainDistances(layout: Layout): { asListed: Explanation; ranked: Explanation[] } {
  const weighed = new Map<string, Explanation>();
  const weighNew = (candidates: Mistakes[]): Explanation[] =>
    candidates.flatMap((mistakes) => {
      if (weighed.has(keyOf(mistakes))) return [];
      const explanation = weigh(layout, mistakes);
      weighed.set(keyOf(mistakes), explanation);
      return [explanation];
    });
  const order = [...layout.points.keys()];
  let beam = weighNew([1, ...scalesToTry(layout)].map((scale) => ({ scale, order, moved: new Map() })));
  const [asListed] = beam;
  beam = beam.filter(({ surprise }) => surprise <= asListed.surprise);
  for (let mistakes = 0; mistakes < MAX_MISTAKES; mistakes++) {
    const further = beam.flatMap((from) =>
      weighNew([...shortlist(layout, reorderings(layout, from)), ...shortlist(layout, moves(layout, from))]).filter(
        ({ surprise }) => surprise < from.surprise,
      ),
    );
    beam = further
      .sort(bySurprise)
      .filter(({ surprise }, rank) => rank < BEAM && surprise < further[0].surprise + BEAM_SURPRISE);
  }
  return { asListed, ranked: [...weighed.values()].sort(bySurprise) };
}
