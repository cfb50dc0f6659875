/** Finds a tag with no earlier position to start from. */
import { type Model, minimise } from "./least-squares.js";
import { Vector } from "./linear.js";
import type { Link } from "./link.js";
import type { Region } from "./region.js";

/** Noise can put the closed-form point in the anchors' plane, where neither side pulls. */
const MIN_ELEVATION_M = 0.2;

const offset = new Vector();
const mirrored = new Vector();

/**
 * Writes the closed-form position on one side of the anchors' plane. Subtracting the mean of the equations
 * |p − a|² = d² makes them linear, and along the anchors' principal axes they fall apart into one for each axis.
 */
function trilaterate(links: readonly Link[], { shape, space }: Region, side: number, point: Vector): void {
  const { centre, axes, spreadsM } = shape;
  let first = 0;
  let second = 0;
  let fromCentreM2 = 0;
  for (const { anchor, filteredM } of links) {
    offset.difference(anchor, centre);
    if (space.heightM !== undefined) offset.z = anchor.z - space.heightM;
    const shareM2 = (filteredM ** 2 - offset.dot(offset)) / links.length;
    first -= (shareM2 * offset.dot(axes[0])) / (2 * spreadsM[0] ** 2);
    second -= (shareM2 * offset.dot(axes[1])) / (2 * spreadsM[1] ** 2);
    fromCentreM2 += shareM2;
  }
  const elevationM = Math.sqrt(Math.max(fromCentreM2 - first ** 2 - second ** 2, MIN_ELEVATION_M ** 2));
  point.copy(centre).add(axes[0], first).add(axes[1], second);
  point.add(shape.normal, side * elevationM);
}

/** Writes the best point and returns its cost. The less likely side must win by more than `margin`. */
export function search(model: Model, links: readonly Link[], region: Region, margin: number, point: Vector): number {
  trilaterate(links, region, region.side, point);
  const cost = minimise(model, point, region);
  if (region.shape.isPlane) return cost;

  trilaterate(links, region, -region.side, mirrored);
  const mirroredCost = minimise(model, mirrored, region);
  if (mirroredCost + margin >= cost) return cost;
  point.copy(mirrored);
  return mirroredCost;
}
