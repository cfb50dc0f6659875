/** What a survey's positions mean for the rest of the site that they are saved in. */
import { distanceM, mean } from "../base/numbers.js";
import type { Bounds, Point, Warn } from "../base/types.js";
import type { UnsurveyedSite } from "./schema.js";

/** More than a rough position is off by, and less than two anchors stand apart. */
const FAR_FROM_SKETCH_M = 1.5;
/** A rough position's z may be off by this much against the others'. */
const ROUGH_HEIGHT_M = 0.5;
const AXES = ["xM", "yM", "zM"] as const;

/** Turns y round, about the room's middle so that what was in the room stays in it. */
export function mirroredIn(room: Bounds | undefined, point: Point): Point {
  return { ...point, yM: (room ? room.min.yM + room.max.yM : 0) - point.yM };
}

/**
 * Whether a survey with no heights wrote these positions, and the heights show its frame to be tilted. Such a survey puts the
 * first anchor at the origin, another on the x axis and a third at z = 0.
 */
export function isTiltedSurvey(positions: readonly Point[], heightsM: readonly number[]): boolean {
  const atZero = (...axes: (keyof Point)[]): Point[] =>
    positions.filter((point) => axes.every((axis) => point[axis] === 0));
  const liftsM = positions.map(({ zM }, node) => heightsM[node] - zM);
  return (
    atZero(...AXES)[0] === positions[0] &&
    atZero("yM", "zM").length >= 2 &&
    atZero("zM").length >= 3 &&
    atZero("zM").length < positions.length &&
    Math.max(...liftsM) - Math.min(...liftsM) > ROUGH_HEIGHT_M
  );
}

/** `surveyed` is in the order of the site's anchors. */
export function warnOfSurvey(
  { anchors, room, calibration, ranging }: UnsurveyedSite,
  surveyed: readonly Point[],
  { hasHeights, isMirrored, hadSketch }: Record<"hasHeights" | "isMirrored" | "hadSketch", boolean>,
  warn: Warn,
): void {
  const sketch = anchors.flatMap(({ position }) => position ?? []);
  if (!hadSketch && !hasHeights) {
    const message =
      "with no heights, z need not point up, so do not fly on these positions; survey again with --heights";
    warn({ code: "survey-not-level", message });
  }
  if (sketch.length > 0 && sketch.length < anchors.length) {
    const message =
      "only some anchors had positions, so the origin and the axes are new; give all a rough one to keep them";
    warn({ code: "survey-new-frame", message });
  }
  const far = (hadSketch ? anchors : []).filter(
    (_, node) =>
      distanceM(surveyed[node], isMirrored ? mirroredIn(room, sketch[node]) : sketch[node]) > FAR_FROM_SKETCH_M,
  );
  if (far.length > 0) {
    warn({
      code: "survey-moved",
      message: `anchor ${far.map(({ id }) => id).join(", ")} stood over ${FAR_FROM_SKETCH_M} m from where the file had it, so the axes may be askew; check that no two boards are swapped`,
    });
  }
  const middleM = (axis: keyof Point): number => mean(surveyed.map((point) => point[axis]));
  if (room && AXES.slice(0, 2).some((axis) => middleM(axis) < room.min[axis] || middleM(axis) > room.max[axis])) {
    const message =
      "the site's room does not lie among the surveyed anchors, and positions are kept inside it; correct it, or remove it";
    warn({ code: "survey-outside-room", message });
  }
  if (calibration.flight) {
    const message =
      "the site's flight calibration shifts the anchors from their old positions; repeat it, or remove it";
    warn({ code: "stale-flight-calibration", message });
  }
  if (ranging.scheme === "tdoa") {
    warn({ code: "boards-outdated", message: "in TDoA the boards hold the positions too, so configure them again" });
  }
}
