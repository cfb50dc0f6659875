/** A path from above, coloured by its error. */
import { round, roundStep } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";
import type { Track } from "../../estimate/evaluate/evaluate.js";
import { ERROR_PATH_BANDS, type ErrorPath, type Floor } from "./model.js";
import { toCm } from "./numbers.js";
import { thinToHighest } from "./thin.js";

/** The last band starts near this rank, so that a few spikes do not turn all the rest one colour. */
const SCALE_SHARE = 0.95;
const LEAST_BAND_CM = 0.1;
const MAX_POINTS = 3000;

const lengthCm = ({ xM, yM, zM }: Point): number => toCm(Math.hypot(xM, yM, zM));

function bandCmFor(tracks: readonly Track[]): number {
  const sortedCm = Float64Array.from(tracks.flatMap(({ errors }) => errors.map(lengthCm))).sort();
  const rankedCm = sortedCm[Math.floor(SCALE_SHARE * (sortedCm.length - 1))];
  return roundStep(Math.max(LEAST_BAND_CM, rankedCm / ERROR_PATH_BANDS), [1, 2, 3, 5]);
}

/** One figure for each track, all with one scale of colours. */
export function errorPaths(
  tracks: readonly (Track & { label: string })[],
  { xM, yM }: Pick<Floor, "xM" | "yM">,
  maxPoints: number,
): ErrorPath[] {
  const bandCm = bandCmFor(tracks);
  const keptPoints = Math.min(MAX_POINTS, maxPoints);
  return tracks.map(({ label, errors, truth }) => {
    const samples = errors.map((error) => ({ timeS: error.timeS, value: lengthCm(error), error }));
    const points = thinToHighest(samples, keptPoints)
      .flatMap((run) => [undefined, ...run])
      .slice(1);
    const along = (axis: "xM" | "yM", { timeS, error }: (typeof samples)[number]): number =>
      round((truth.at(timeS) as Point)[axis] + error[axis], 3);
    return {
      kind: "error-path",
      title: `Path of ${label}, coloured by its 3D error`,
      xM,
      yM,
      x: points.map((point) => (point ? along("xM", point) : 0)),
      y: points.map((point) => (point ? along("yM", point) : null)),
      errorsCm: points.map((point) => point?.value ?? 0),
      bandCm,
      isThinned: samples.length > keptPoints,
    };
  });
}
