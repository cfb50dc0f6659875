import type { Point } from "../base/types.js";

/** Upright and from floor to ceiling, between two points of the floor plan. */
export interface Wall {
  from: readonly [xM: number, yM: number];
  to: readonly [xM: number, yM: number];
  thicknessM: number;
  /** The speed of light in air over its speed in the wall. */
  refractiveIndex: number;
  lossDb: number;
}

export const BRICK_PARTITION = { thicknessM: 0.12, refractiveIndex: 2, lossDb: 12 };

/** Whether the straight path from `a` to `b` goes through the wall. */
export function crosses({ from, to }: Wall, a: Point, b: Point): boolean {
  const sideOfWall = (p: Point): number => (to[0] - from[0]) * (p.yM - from[1]) - (to[1] - from[1]) * (p.xM - from[0]);
  const sideOfPath = ([xM, yM]: Wall["from"]): number => (b.xM - a.xM) * (yM - a.yM) - (b.yM - a.yM) * (xM - a.xM);
  return sideOfWall(a) * sideOfWall(b) < 0 && sideOfPath(from) * sideOfPath(to) <= 0;
}

/** How much longer a path through the wall seems. */
export function extraPathM({ thicknessM, refractiveIndex }: Omit<Wall, "from" | "to">): number {
  return thicknessM * (refractiveIndex - 1);
}
