/** Where to mount anchors in a room of which only the size is known. */
import { round } from "../base/numbers.js";
import type { Point } from "../base/types.js";

/** An antenna needs about this much space to a wall, the floor or the ceiling. */
const CLEARANCE_M = 0.2;
export const MIN_ROOM_SIDE_M = 1;

/** Along the walls, anticlockwise from the corner at the origin, and low and high in turn. The corners come first. */
export function suggestLayout(count: number, size: Point): Point[] {
  const [near, farX, farY] = [CLEARANCE_M, size.xM - CLEARANCE_M, size.yM - CLEARANCE_M];
  const corners = [
    [near, near],
    [farX, near],
    [farX, farY],
    [near, farY],
  ];
  const walls = corners.map((from, index) => ({ from, to: corners[(index + 1) % corners.length], anchors: 1 }));
  const spacingM = ({ from, to, anchors }: (typeof walls)[number]): number =>
    Math.hypot(to[0] - from[0], to[1] - from[1]) / anchors;
  for (let placed = walls.length; placed < count; placed++) {
    walls.reduce((widest, wall) => (spacingM(wall) > spacingM(widest) + 1e-9 ? wall : widest)).anchors++;
  }
  return walls
    .flatMap(({ from, to, anchors }) =>
      Array.from({ length: anchors }, (_, step) => from.map((at, axis) => at + ((to[axis] - at) * step) / anchors)),
    )
    .slice(0, count)
    .map(([xM, yM], index) => ({
      xM: round(xM, 2),
      yM: round(yM, 2),
      zM: round(index % 2 ? size.zM - CLEARANCE_M : CLEARANCE_M, 2),
    }));
}
