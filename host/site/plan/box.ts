/** The space that a plan covers. */
import type { Bounds } from "../../base/types.js";
import { Vector } from "../../estimate/solve/linear.js";
import { Space } from "../../estimate/solve/region.js";
import type { Site } from "../schema.js";

/** Anchors that span less than this along an axis do not show the room's size along it. */
const MIN_SPAN_M = 2;
/** Anchors higher than a tall hall's ceiling were measured from something other than the floor. */
const MAX_CEILING_M = 15;

/** The room, or else the box around the anchors, grown towards where the solver would look for the tags. */
export function boxOf(site: Site): Bounds {
  if (site.room) return site.room;
  const anchors = site.anchors.map(({ position }) => Vector.of(position));
  const { shape, side } = new Space(anchors, { side: site.side }, () => {});
  const isFlat = shape.isPlane && !shape.isLine;
  const span = (axis: "x" | "y" | "z"): [number, number] => {
    const valuesM = anchors.map((anchor) => anchor[axis]);
    return [Math.min(...valuesM), Math.max(...valuesM)];
  };

  const widestM = Math.max(MIN_SPAN_M, ...[span("x"), span("y")].map(([low, high]) => high - low));
  const [x, y] = (["x", "y"] as const).map((axis) => {
    const [low, high] = span(axis);
    if (high - low >= MIN_SPAN_M) return [low, high];
    const isWall = isFlat && Math.abs(shape.normal[axis]) > Math.SQRT1_2;
    if (isWall) return side * shape.normal[axis] > 0 ? [low, low + widestM] : [high - widestM, high];
    return [(low + high - MIN_SPAN_M) / 2, (low + high + MIN_SPAN_M) / 2];
  });

  let [bottom, top] = span("z");
  const tagsAreBelow = isFlat ? side * shape.normal.z < 0 : site.side === "below";
  if (site.side !== "above" && bottom <= MAX_CEILING_M) bottom = Math.min(bottom, 0);
  if (top - bottom < MIN_SPAN_M) {
    if (!tagsAreBelow) top = bottom + MIN_SPAN_M;
    else if (bottom !== 0 || top <= 0) bottom = top - MIN_SPAN_M;
  }
  return { min: { xM: x[0], yM: y[0], zM: bottom }, max: { xM: x[1], yM: y[1], zM: top } };
}
