/** The orders in which anchors could stand on a layout's points, and still be as far apart as they were measured. */
import { distanceM } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";
import type { Distance } from "./agreement.js";

/** For each anchor, the point at which it stands. */
export type Order = readonly number[];

/** A cube has 48 symmetries. Layouts with more, or with few measured pairs, have too many orders to try. */
const MAX_ORDERS = 100;
const MAX_STEPS = 200_000;

export const displacedIn = (order: Order): number[] => order.flatMap((place, node) => (place === node ? [] : [node]));

/** Such as [[0, 1]] for a swap: each stands at the next one's point, and the last at the first's. */
export function cyclesOf(order: Order): number[][] {
  const cycles: number[][] = [];
  for (const start of displacedIn(order)) {
    if (cycles.some((cycle) => cycle.includes(start))) continue;
    const cycle = [start];
    for (let node = order[start]; node !== start; node = order[node]) cycle.push(node);
    cycles.push(cycle);
  }
  return cycles;
}

export function swapsOf(order: Order): Order[] {
  return order.flatMap((_, one) =>
    order.slice(0, one).map((_, other) => order.with(one, order[other]).with(other, order[one])),
  );
}

/** Those with at most `misfits` distances off by over `toleranceM`, the least displaced first. */
export function ordersThatFit(
  points: readonly Point[],
  distances: readonly Distance[],
  toleranceM: number,
  misfits: number,
): Order[] {
  const earlierLinks = points.map((_, node) =>
    distances.filter(({ first, second }) => Math.max(first, second) === node),
  );
  const orders: Order[] = [];
  let steps = 0;
  function extend(order: number[], misfitsLeft: number): void {
    const node = order.length;
    if (node === points.length) return void orders.push(order);
    // Its own point comes first, so that a search that is cut short has seen the likelier orders.
    for (const place of new Set([node, ...points.keys()])) {
      if (order.includes(place) || orders.length >= MAX_ORDERS || steps++ >= MAX_STEPS) continue;
      const off = earlierLinks[node].filter((link) => {
        const other = order[Math.min(link.first, link.second)];
        return Math.abs(link.distanceM - distanceM(points[place], points[other])) > toleranceM;
      });
      if (off.length <= misfitsLeft) extend([...order, place], misfitsLeft - off.length);
    }
  }
  extend([], misfits);
  return orders.sort((a, b) => displacedIn(a).length - displacedIn(b).length);
}
