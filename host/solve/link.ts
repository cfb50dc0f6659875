import { Vector } from "./linear.js";

/** What is known of the distance between one tag and one anchor. */
export class Link {
  timeS = -Infinity;
  filteredM = 0;
  varianceM2 = 0;
  /** The number of the last round in which it was heard. */
  round = -1;
  /** Its handle in the host's Kalman banks, once it has needed one. */
  bank: number | undefined;

  /** `index` is the anchor's place in the site's list. */
  constructor(
    readonly index: number,
    readonly anchor: Vector,
  ) {}
}

/** The distance from an anchor to a point. Writes its gradient, which in 2D has no vertical part. */
export function distanceFrom(anchor: Vector, point: Vector, twoD: boolean, gradient: Vector): number {
  const distanceM = gradient.difference(point, anchor).length();
  if (distanceM > 0) gradient.scale(1 / distanceM);
  if (twoD) gradient.z = 0;
  return distanceM;
}
