/** The moving picture at one time, from the history. */
import type { Fix, Point } from "../../base/types.js";
import { type History, partnerAt, type PlaceSeries, type TagHistory } from "./history.js";
import { type AnchorFrame, type Focus, type Frame, type TagFrame, TRAIL_S, type WholePaths } from "./messages.js";

/** A few centimetres at indoor speeds. */
const TRAIL_STEP_S = 0.05;
/** Shared among the tags that are drawn. More would cost the page its frame rate. */
const POINTS_FOR_ALL_TRAILS = 1000;
const POINTS_FOR_ALL_PATHS = 6000;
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

export function isFresh(series: Timed | undefined, atS: number): boolean {
  if (!series) return false;
  const ageS = series.ageS(atS);
  return ageS <= STALE_S || ageS <= staleAfterS(series, atS);
}

/** The steps are on a fixed grid of time, so that a trail does not shimmer as it grows. */
function trailOf(series: PlaceSeries, atS: number, spanS: number, maxPoints: number): number[][] {
  const pieces: number[][] = [];
  const stepS = Math.max(TRAIL_STEP_S, spanS / maxPoints);
  let previous = series.lastAt(atS - spanS);
  let previousS = -Infinity;
  for (let step = Math.ceil((atS - spanS) / stepS), last = step + Math.ceil(spanS / stepS); step <= last; step++) {
    const index = series.lastAt(Math.min(step * stepS, atS));
    if (index <= previous) continue;
    const timeS = series.get(index, "timeS");
    const apartS = timeS - previousS - stepS;
    if (apartS > STALE_S && apartS > staleAfterS(series, timeS)) pieces.push([]);
    const { xM, yM, zM } = placeAt(series, index);
    pieces[pieces.length - 1].push(toMillimetres(xM), toMillimetres(yM), toMillimetres(zM));
    [previous, previousS] = [index, timeS];
  }
  return pieces;
}

export function attitudeAt(fixes: TagHistory["fixes"], index: number): Pick<Fix, "attitude" | "sigmaYawRad"> {
  const [w, x, y, z, sigmaYawRad] = (["w", "x", "y", "z", "sigmaYawRad"] as const).map((column) =>
    fixes.get(index, column),
  );
  return Number.isNaN(w) ? {} : { attitude: { w, x, y, z }, sigmaYawRad };
}

function tagFrame(id: string, { fixes, truth }: TagHistory, atS: number, trailS: number, maxPoints: number): TagFrame {
  const index = fixes.lastAt(atS);
  const [trail, truePieces] = [fixes, truth].map((series) => trailOf(series, atS, trailS, maxPoints));
  const frame = { id, isStale: !isFresh(fixes, atS), trail, truth: truePieces.at(-1) };
  if (index < 0) return frame;
  const [timeS, sigmaXM, sigmaYM, sigmaZM] = (["timeS", "sigmaXM", "sigmaYM", "sigmaZM"] as const).map((column) =>
    fixes.get(index, column),
  );
  return { ...frame, fix: { timeS, ...placeAt(fixes, index), sigmaXM, sigmaYM, sigmaZM, ...attitudeAt(fixes, index) } };
}

function anchorFrame({ tags }: History, id: string, atS: number, tag: string): AnchorFrame {
  const isSilent = ![...tags.values()].some(({ links }) => isFresh(links.get(id), atS));
  const link = tags.get(tag)?.links.get(id);
  if (!link || !isFresh(link, atS)) return { isSilent };
  const index = link.lastAt(atS);
  const rangeM = partnerAt(link, index) ? undefined : link.get(index, "filteredM");
  return { isSilent, rangeM, isObstructed: link.get(index, "obstructed") === 1 };
}

export function frameAt(history: History, atS: number, focus: Focus): Omit<Frame, "run"> {
  const { tag = "", trailS = TRAIL_S, hidden = "" } = focus;
  const tags = [...history.tags];
  const maxPoints = POINTS_FOR_ALL_TRAILS / tags.filter((_, index) => hidden[index] !== "1").length;
  return {
    tags: tags.map(([id, ofTag], index) =>
      hidden[index] === "1" ? { id, isStale: false, trail: [] } : tagFrame(id, ofTag, atS, trailS, maxPoints),
    ),
    anchors: history.anchors.map(({ id }) => anchorFrame(history, id, atS, tag)),
  };
}

export function wholePaths({ tags, startS, latestS }: History, { hidden = "" }: Focus): WholePaths {
  const maxPoints = POINTS_FOR_ALL_PATHS / [...tags].filter((_, index) => hidden[index] !== "1").length;
  return [...tags.values()].map((tag, index) => {
    const [fixes, truth] = [tag.fixes, tag.truth].map((series) =>
      hidden[index] === "1" || startS > latestS
        ? []
        : trailOf(series, latestS, latestS - startS + TRAIL_STEP_S, maxPoints),
    );
    return { fixes, truth };
  });
}
