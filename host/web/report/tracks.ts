/** One tag's flight in the figures of a report: from above, in height, and by its error. */
import { counted } from "../../base/numbers.js";
import type { Position } from "../../base/types.js";
import type { Track } from "../../estimate/evaluate/evaluate.js";
import { errorPaths } from "./error-path.js";
import type { Colour, Figure, PathMap, Span } from "./model.js";
import { toCm } from "./numbers.js";
import { thinOverTime, thinPath } from "./thin.js";

export interface LabelledTrack extends Track {
  label: string;
  colour: Colour;
}

type Path = Pick<LabelledTrack, "label" | "colour" | "positions">;

/** Two for each pixel of a wide plot. */
const MAX_TIME_POINTS = 2400;
/** An hour of ten-second laps still gets twenty to a lap. */
const MAX_PATH_POINTS = 8000;
/** A wild position farther than this from the true path would shrink the path to a dot. */
const MAX_MARGIN_M = 3;
/** A clock that reads more than a day was not started for this flight. */
const MAX_PLAIN_TIME_S = 86_400;

function spanOf(paths: readonly Path[], key: "timeS" | "xM" | "yM"): Span {
  let [low, high] = [Infinity, -Infinity];
  for (const { positions } of paths) {
    for (const position of positions) {
      low = Math.min(low, position[key]);
      high = Math.max(high, position[key]);
    }
  }
  return [low, high];
}

/** The truth while there are positions, with its ends on the same times as theirs. */
function truthDuring(tracks: readonly LabelledTrack[], [startS, endS]: Span): Path {
  const [{ truth, tag }] = tracks;
  const at = (timeS: number): Position[] => {
    const point = truth.at(timeS);
    return point ? [{ ...point, tag, timeS }] : [];
  };
  const within = truth.samples.filter(({ timeS }) => timeS > startS && timeS < endS);
  return { label: "truth", colour: "reference", positions: [...at(startS), ...within, ...at(endS)] };
}

function pathMap(tracks: readonly Path[], truth: Path, maxPoints: number): PathMap {
  const paths = [...tracks, truth];
  const [xM, yM] = (["xM", "yM"] as const).map((axis): Span => {
    const [[low, high], [trueLow, trueHigh]] = [spanOf(paths, axis), spanOf([truth], axis)];
    return [Math.max(low, trueLow - MAX_MARGIN_M), Math.min(high, trueHigh + MAX_MARGIN_M)];
  });
  const isOutside = (point: Position): boolean =>
    point.xM < xM[0] || point.xM > xM[1] || point.yM < yM[0] || point.yM > yM[1];
  const outsideCount = tracks.reduce((count, { positions }) => count + positions.filter(isOutside).length, 0);
  return {
    kind: "paths",
    title: "Paths from above",
    note:
      outsideCount > 0
        ? `The map is not widened for ${counted(outsideCount, "position")} more than ${MAX_MARGIN_M} m from the true path.`
        : undefined,
    xM,
    yM,
    series: paths.map(({ label, colour, positions }) => ({ label, colour, ...thinPath(positions, maxPoints) })),
  };
}

/** The tracks are of one tag. No line has many more than `maxPoints`. */
export function trackFigures(tracks: readonly LabelledTrack[], maxPoints: number): Figure[] {
  const spanS = spanOf(tracks, "timeS");
  const truth = truthDuring(tracks, spanS);
  const originS = Math.abs(spanS[0]) > MAX_PLAIN_TIME_S ? Math.floor(spanS[0]) : 0;
  const xLabel = originS === 0 ? "time (s)" : `time (s) after ${originS} s`;
  const timePoints = Math.min(MAX_TIME_POINTS, maxPoints);

  const heights = [...tracks, truth].map(({ label, colour, positions }) => {
    const samples = positions.map(({ timeS, zM }) => ({ timeS: timeS - originS, value: zM }));
    return { label, colour, ...thinOverTime(samples, timePoints) };
  });
  const errors = tracks.map(({ label, colour, errors }) => {
    const samples = errors.map(({ timeS, xM, yM, zM }) => ({
      timeS: timeS - originS,
      value: toCm(Math.hypot(xM, yM, zM)),
    }));
    return { label, colour, ...thinOverTime(samples, timePoints) };
  });
  const map = pathMap(tracks, truth, Math.min(MAX_PATH_POINTS, maxPoints));
  return [
    map,
    { kind: "chart", title: "Height", tall: true, xLabel, yLabel: "z (m)", series: heights },
    {
      kind: "chart",
      title: "Error over time",
      note: "Each short stretch of time is drawn by its lowest and highest value. A break is a gap in the positions or the truth.",
      wide: true,
      xLabel,
      yLabel: "3D error (cm)",
      fromZero: true,
      series: errors,
    },
    ...errorPaths(tracks, map, maxPoints),
  ];
}
