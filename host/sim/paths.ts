/** Where simulated boards are at each moment. */
import { distanceM } from "../base/numbers.js";
import type { Bounds, Point } from "../base/types.js";
import type { Random } from "./random.js";

export type Path = (timeS: number) => Point;

const AXES = ["xM", "yM", "zM"] as const;
/** The share of the room that a flight uses along each axis, which keeps it clear of walls, floor and ceiling. */
const FLIGHT_SHARE = [0.7, 0.7, 0.5];
/** No two are in a simple ratio, so the flight does not repeat and visits the whole room. */
const FREQUENCY_RATIOS = [1, Math.SQRT2, Math.sqrt(0.6)];

export function pointOf(coordinate: (axis: (typeof AXES)[number], index: number) => number): Point {
  return { xM: coordinate("xM", 0), yM: coordinate("yM", 1), zM: coordinate("zM", 2) };
}

/** A smooth Lissajous flight through the room, whose root-mean-square speed is `speedMPerS`. */
export function wander({ min, max }: Bounds, speedMPerS: number, random: Random): Path {
  const amplitudesM = AXES.map((axis, index) => (FLIGHT_SHARE[index] * (max[axis] - min[axis])) / 2);
  const phases = AXES.map(() => random.uniform(0, 2 * Math.PI));
  const radiansPerS =
    (Math.SQRT2 * speedMPerS) / (Math.hypot(...amplitudesM.map((m, index) => m * FREQUENCY_RATIOS[index])) || 1);
  return (timeS) =>
    pointOf(
      (axis, index) =>
        (min[axis] + max[axis]) / 2 +
        amplitudesM[index] * Math.sin(radiansPerS * FREQUENCY_RATIOS[index] * timeS + phases[index]),
    );
}

/** Straight lines through the points and back to the first, at a steady speed. */
export function loop(points: readonly Point[], speedMPerS: number): Path {
  const next = (index: number): Point => points[(index + 1) % points.length];
  const legsM = points.map((point, index) => distanceM(point, next(index)));
  const lapM = legsM.reduce((sum, legM) => sum + legM);
  if (lapM === 0) return () => points[0];
  return (timeS) => {
    let leftM = (Math.max(timeS, 0) * speedMPerS) % lapM;
    let leg = 0;
    while (leg < legsM.length - 1 && leftM >= legsM[leg]) leftM -= legsM[leg++];
    const share = leftM / (legsM[leg] || 1);
    return pointOf((axis) => points[leg][axis] + share * (next(leg)[axis] - points[leg][axis]));
  };
}
