/** The moving picture at one time, from the history. */
import type { Point } from "../../base/types.js";
import { type History, partnerAt, type PlaceSeries, type TagHistory } from "./history.js";
import { type AnchorFrame, type Frame, type TagFrame, TRAIL_S } from "./messages.js";

/** A few centimetres at indoor speeds. */
const TRAIL_STEP_S = 0.05;
/** Longer than a few lost rounds at the usual rates, and short enough to see at once. */
const STALE_S = 1;
/** A slow site is stale only after this many of its own rounds. */
const STALE_ROUNDS = 3;
/** The longest cycle that a site can have. */
const LONGEST_ROUND_S = 5;

type Timed = Pick<PlaceSeries, "lastAt" | "ageS"> & { get(index: number, column: "timeS"): number };

export const toMillimetres = (valueM: number): number => Math.round(valueM * 1000) / 1000;

export function placeAt(series: PlaceSeries, index: number): Point {
  return { xM: series.get(index, "xM"), yM: series.get(index, "yM"), zM: series.get(index, "zM") };
}

/** How old the last row may be. The shorter of the last two steps is taken for a round, as one may be an outage. */
export function staleAfterS(series: Timed, atS: number): number {
  const index = series.lastAt(atS);
  if (index < 2) return STALE_S;
  const [a, b, c] = [2, 1, 0].map((back) => series.get(index - back, "timeS"));
  return Math.max(STALE_S, STALE_ROUNDS * Math.min(b - a, c - b, LONGEST_ROUND_S));
}

export const isFresh = (series: Timed | undefined, atS: number): boolean =>
  series !== undefined && series.ageS(atS) <= staleAfterS(series, atS);

/** The steps are on a fixed grid of time, so that a trail does not shimmer as it grows. */
function trailOf(series: PlaceSeries, atS: number): number[][] {
  const pieces: number[][] = [];
  const gapS = staleAfterS(series, atS);
  let previous = series.lastAt(atS - TRAIL_S);
  let previousS = -Infinity;
  for (
    let step = Math.ceil((atS - TRAIL_S) / TRAIL_STEP_S), last = step + TRAIL_S / TRAIL_STEP_S;
    step <= last;
    step++
  ) {
    const index = series.lastAt(Math.min(step * TRAIL_STEP_S, atS));
    if (index <= previous) continue;
    const timeS = series.get(index, "timeS");
    if (timeS - previousS > gapS) pieces.push([]);
    const { xM, yM, zM } = placeAt(series, index);
    pieces[pieces.length - 1].push(toMillimetres(xM), toMillimetres(yM), toMillimetres(zM));
    [previous, previousS] = [index, timeS];
  }
  return pieces;
}

function tagFrame(id: string, { fixes, truth }: TagHistory, atS: number): TagFrame {
  const index = fixes.lastAt(atS);
  const frame = { id, isStale: !isFresh(fixes, atS), trail: trailOf(fixes, atS), truth: trailOf(truth, atS).at(-1) };
  if (index < 0) return frame;
  const [timeS, sigmaXM, sigmaYM, sigmaZM] = (["timeS", "sigmaXM", "sigmaYM", "sigmaZM"] as const).map((column) =>
    fixes.get(index, column),
  );
  return { ...frame, fix: { timeS, ...placeAt(fixes, index), sigmaXM, sigmaYM, sigmaZM } };
}

function anchorFrame({ tags }: History, id: string, atS: number, tag: string): AnchorFrame {
  const isSilent = ![...tags.values()].some(({ links }) => isFresh(links.get(id), atS));
  const link = tags.get(tag)?.links.get(id);
  if (!link || !isFresh(link, atS)) return { isSilent };
  const index = link.lastAt(atS);
  const rangeM = partnerAt(link, index) ? undefined : link.get(index, "filteredM");
  return { isSilent, rangeM, isObstructed: link.get(index, "obstructed") === 1 };
}

export function frameAt(history: History, atS: number, tag = ""): Omit<Frame, "run"> {
  return {
    tags: [...history.tags].map(([id, tagHistory]) => tagFrame(id, tagHistory, atS)),
    anchors: history.anchors.map(({ id }) => anchorFrame(history, id, atS, tag)),
  };
}
