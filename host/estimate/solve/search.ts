/** Finds a tag with no earlier position to start from. */
import { type Model, minimise } from "./least-squares.js";
import { Vector } from "./linear.js";
import type { Link } from "./link.js";
import type { Region } from "./region.js";
import { Shape } from "./shape.js";

/** Noise can put the closed-form point in the anchors' plane, where neither side pulls. */
const MIN_ELEVATION_M = 0.2;

const offset = new Vector();
const candidate = new Vector();

/**
 * Writes the closed-form position on one side of the anchors' plane. Subtracting the mean of the equations
 * |p − a|² = d² makes them linear, and along the anchors' principal axes they fall apart into one for each axis.
 */
function trilaterate(
  links: readonly Link[],
  shape: Shape,
  heightM: number | undefined,
  side: number,
  point: Vector,
): void {
  const { centre, axes, spreadsM } = shape;
  let first = 0;
  let second = 0;
  let fromCentreM2 = 0;
  for (const { anchor, filteredM } of links) {
    offset.difference(anchor, centre);
    if (heightM !== undefined) offset.z = anchor.z - heightM;
    const shareM2 = (filteredM ** 2 - offset.dot(offset)) / links.length;
    first -= (shareM2 * offset.dot(axes[0])) / (2 * spreadsM[0] ** 2);
    second -= (shareM2 * offset.dot(axes[1])) / (2 * spreadsM[1] ** 2);
    fromCentreM2 += shareM2;
  }
  const elevationM = Math.sqrt(Math.max(fromCentreM2 - first ** 2 - second ** 2, MIN_ELEVATION_M ** 2));
  point.copy(centre).add(axes[0], first).add(axes[1], second);
  point.add(shape.normal, side * elevationM);
}

/** Writes the best point and returns its cost. Any but the most obvious one must win by more than `margin`. */
export function search(model: Model, links: readonly Link[], region: Region, margin: number, point: Vector): number {
  const { heightM, twoD, anchorsNeeded } = region.space;
  trilaterate(links, region.shape, heightM, region.side, point);
  let best = minimise(model, point, region);
  const tryBothSides = (subset: readonly Link[], shape: Shape): void => {
    for (const side of twoD ? [1] : [1, -1]) {
      trilaterate(subset, shape, heightM, side, candidate);
      const cost = minimise(model, candidate, region);
      if (cost + margin >= best) continue;
      best = cost;
      point.copy(candidate);
    }
  };
  tryBothSides(links, region.shape);

  // One wild range can throw the closed form into the wrong valley, so try it without each in turn.
  for (let out = 0; out < links.length && links.length > anchorsNeeded && best > margin; out++) {
    const subset = links.toSpliced(out, 1);
    const shape = new Shape(
      subset.map((link) => link.anchor),
      twoD,
    );
    if (!shape.isLine) tryBothSides(subset, shape);
  }
  return best;
}
