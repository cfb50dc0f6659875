/** The mistakes that distances between the anchors could not show. */
import { distanceM, mean } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";
import { agreementOf, excessOf } from "./agreement.js";
import { type Layout, moveSurprise } from "./explain.js";
import { displacedIn, type Order, ordersThatFit } from "./orders.js";

/** Distances that differ by less could be taken for each other, with calibrated antenna delays and with raw ones. */
const ALIKE_M = { calibrated: 0.25, raw: 0.4 };
const MOVES_M = [0.3, 0.5, 0.75, 1, 1.5, 2, 3];
/** Of all anchors and directions, only those that change the distances least are weighed in full. */
const FAINTEST_MOVES = 6;
const SIDEWAYS = Array.from({ length: 8 }, (_, step) => (step * Math.PI) / 4).map((angle) => ({
  xM: Math.cos(angle),
  yM: Math.sin(angle),
  zM: 0,
}));
const UP_AND_DOWN = [1, -1].map((zM) => ({ xM: 0, yM: 0, zM }));

const distancesAt = ({ distances }: Layout, points: readonly Point[]): Layout["distances"] =>
  distances.map(({ first, second, isObstructed }) => ({
    first,
    second,
    isObstructed,
    distanceM: distanceM(points[first], points[second]),
  }));

/** The other orders that give the same distances, the least displaced first. */
export function hiddenOrders(layout: Layout): Order[] {
  const toleranceM = ALIKE_M[layout.isCalibrated ? "calibrated" : "raw"];
  return ordersThatFit(layout.points, distancesAt(layout, layout.points), toleranceM, 0).filter(
    (order) => displacedIn(order).length > 0,
  );
}

/** How far any one anchor must move to be noticed with `margin` of surprise to spare; undefined if over 3 m. */
export function leastSeenMovesM(layout: Layout, margin: number): Record<"sideways" | "height", number | undefined> {
  const { points, isCalibrated } = layout;
  const exact = agreementOf(points, distancesAt(layout, points), isCalibrated);
  const isSeen = (distances: Layout["distances"], moveM: number): boolean =>
    agreementOf(points, distances, isCalibrated).surprise >
    exact.surprise + moveSurprise(exact.scatterM, moveM) + margin;
  const faintestMoves = (directions: Point[], moveM: number): Layout["distances"][] =>
    points
      .flatMap((from, node) =>
        directions.map(({ xM, yM, zM }) => {
          const to = { xM: from.xM + xM * moveM, yM: from.yM + yM * moveM, zM: from.zM + zM * moveM };
          const distances = distancesAt(layout, points.with(node, to));
          const changesM = distances
            .filter(({ first, second }) => first === node || second === node)
            .map((link) => excessOf(points, link));
          // A raw antenna delay accounts for whatever all of an anchor's distances change by alike.
          const alikeM = isCalibrated ? 0 : mean(changesM);
          return { distances, traceM: Math.hypot(...changesM.map((changeM) => changeM - alikeM)) };
        }),
      )
      .sort((a, b) => a.traceM - b.traceM)
      .slice(0, FAINTEST_MOVES)
      .map(({ distances }) => distances);
  const leastAlong = (directions: Point[]): number | undefined =>
    MOVES_M.find((moveM) => faintestMoves(directions, moveM).every((distances) => isSeen(distances, moveM)));
  return { sideways: leastAlong(SIDEWAYS), height: leastAlong(UP_AND_DOWN) };
}
