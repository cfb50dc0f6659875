/** Where one anchor would have to stand to fit its distances to the others. */
import { distanceM, median } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";
import { type Distance, linkSurprise } from "./agreement.js";

const AXES = ["xM", "yM", "zM"] as const;
/** The residual that halves a link's weight, step by step: at first no link can be told to be the wrong one. */
const LENIENCES_M = [Infinity, Infinity, Infinity, Infinity, 3, 2, 1, 0.5, 0.3, 0.2, 0.15, 0.15, 0.15];
/** Holds it still along a direction that no distance sees. */
const DAMPING = 0.05;
const SWEEPS = 4;
const SCATTER_M = 0.07;
/** Far enough to leave the plane of the others, in which nothing pulls it to either side. */
const NUDGE_M = 1.5;

function descend(start: Point, spheres: readonly { centre: Point; radiusM: number }[]): Point {
  const point = { ...start };
  for (const lenienceM of LENIENCES_M) {
    const links = spheres.map(({ centre, radiusM }) => {
      const apartM = distanceM(point, centre) || Number.MIN_VALUE;
      const slopes = AXES.map((axis) => (point[axis] - centre[axis]) / apartM);
      return { slopes, residualM: radiusM - apartM, weight: 1 / (1 + ((radiusM - apartM) / lenienceM) ** 2) };
    });
    // The linearised problem, one axis at a time.
    for (let sweep = 0; sweep < SWEEPS * AXES.length; sweep++) {
      const axis = sweep % AXES.length;
      let [information, pull] = [DAMPING, 0];
      for (const { slopes, residualM, weight } of links) {
        information += weight * slopes[axis] ** 2;
        pull += weight * slopes[axis] * residualM;
      }
      point[AXES[axis]] += pull / information;
      for (const link of links) link.residualM -= (link.slopes[axis] * pull) / information;
    }
  }
  return point;
}

/** `offsetM` is what antenna delays add to every distance. Of two points that fit alike, it takes the nearer. */
export function relocate(
  node: number,
  points: readonly Point[],
  distances: readonly Distance[],
  offsetM: number,
): Point {
  const spheres = distances
    .filter(({ first, second }) => first === node || second === node)
    .map((link) => ({ link, centre: points[link.first + link.second - node], radiusM: link.distanceM - offsetM }));
  const own = points[node];
  const [xM, yM, zM] = AXES.map((axis) => median(points.map((point) => point[axis])));
  const starts = [own, { xM, yM, zM }].flatMap((from) =>
    [0, NUDGE_M, -NUDGE_M].map((nudgeM) => ({ ...from, zM: from.zM + nudgeM })),
  );
  const surpriseAt = (point: Point): number =>
    spheres.reduce(
      (total, { link, centre, radiusM }) => total + linkSurprise(radiusM - distanceM(point, centre), link, SCATTER_M),
      2 * Math.log1p(distanceM(point, own)),
    );
  return starts
    .map((start) => descend(start, spheres))
    .reduce((best, point) => (surpriseAt(point) < surpriseAt(best) ? point : best));
}
