/** Fewer points to draw, with the spikes and the gaps still there. */
import { round } from "../../base/numbers.js";
import type { Position } from "../../base/types.js";
import type { Line } from "./model.js";

/** A few lost rounds are no gap; a second of them is one to anything that flies. */
const MIN_GAP_S = 1;
const MIN_GAP_INTERVALS = 5;
/** Paths are simplified in pieces this long, since the work can grow with the square of the length. */
const PIECE_POINTS = 512;
/** Milliseconds and millimetres. */
const DECIMALS = 3;

interface Timed {
  timeS: number;
}

/** Cuts samples, in time order, where they pause for longer than is usual and than `shortestS`. */
function splitAtGaps<Sample extends Timed>(samples: readonly Sample[], shortestS: number): Sample[][] {
  const intervalsS = Float64Array.from(samples.slice(1), ({ timeS }, index) => timeS - samples[index].timeS)
    .filter((intervalS) => intervalS > 0)
    .sort();
  const usualS = intervalsS[(intervalsS.length - 1) >> 1] ?? 0;
  const gapS = Math.max(MIN_GAP_S, MIN_GAP_INTERVALS * usualS, shortestS);
  const runs: Sample[][] = [];
  samples.forEach((sample, index) => {
    if (index === 0 || sample.timeS - samples[index - 1].timeS > gapS) runs.push([]);
    runs[runs.length - 1].push(sample);
  });
  return runs;
}

const durationS = (samples: readonly Timed[]): number =>
  samples.length === 0 ? 0 : samples[samples.length - 1].timeS - samples[0].timeS;

/** Keeps the lowest and the highest value of each stretch of time: about `maxPoints` in all. */
export function thinOverTime(samples: readonly (Timed & { value: number })[], maxPoints: number): Line {
  const stretchS = Math.max(10 ** -DECIMALS, (2 * durationS(samples)) / maxPoints);
  const line: Line = { x: [], y: [] };
  function add(timeS: number, value: number | null): void {
    // A plot holds one value for each time, so two at one time are set a step apart.
    line.x.push(round(Math.max(timeS, (line.x.at(-1) ?? -Infinity) + 10 ** -DECIMALS), DECIMALS));
    line.y.push(value === null ? null : round(value, DECIMALS));
  }
  for (const run of splitAtGaps(samples, stretchS)) {
    if (line.x.length > 0) add(-Infinity, null);
    for (let next = 0; next < run.length;) {
      const endS = run[next].timeS + stretchS;
      let [lowest, highest] = [next, next];
      for (next++; next < run.length && run[next].timeS < endS; next++) {
        if (run[next].value < run[lowest].value) lowest = next;
        if (run[next].value >= run[highest].value) highest = next;
      }
      const kept = new Set([Math.min(lowest, highest), Math.max(lowest, highest)]);
      for (const index of kept) add(run[index].timeS, run[index].value);
    }
  }
  return line;
}

function squareToSegmentM2(point: Position, from: Position, to: Position): number {
  const [alongX, alongY, x, y] = [to.xM - from.xM, to.yM - from.yM, point.xM - from.xM, point.yM - from.yM];
  const share = Math.min(1, Math.max(0, (x * alongX + y * alongY) / (alongX ** 2 + alongY ** 2) || 0));
  return (x - share * alongX) ** 2 + (y - share * alongY) ** 2;
}

/** For each point, the square of the tolerance below which Douglas and Peucker's method keeps it. */
function importancesM2(run: readonly Position[]): Float64Array {
  const importances = new Float64Array(run.length);
  function divide(first: number, last: number, ceilingM2: number): void {
    let [farthest, farthestM2] = [first, 0];
    for (let index = first + 1; index < last; index++) {
      const squareM2 = squareToSegmentM2(run[index], run[first], run[last]);
      if (squareM2 > farthestM2) [farthest, farthestM2] = [index, squareM2];
    }
    if (farthest === first) return;
    importances[farthest] = Math.min(farthestM2, ceilingM2);
    divide(first, farthest, importances[farthest]);
    divide(farthest, last, importances[farthest]);
  }
  for (let first = 0; first < run.length; first += PIECE_POINTS) {
    const last = Math.min(first + PIECE_POINTS, run.length - 1);
    importances[first] = importances[last] = Infinity;
    divide(first, last, Infinity);
  }
  return importances;
}

/** A path from above, through about `maxPoints` of its points: those that shape it most. */
export function thinPath(positions: readonly Position[], maxPoints: number): Line {
  const runs = splitAtGaps(positions, durationS(positions) / maxPoints);
  const importances = runs.map(importancesM2);
  const ranked = Float64Array.from(importances.flatMap((ofRun) => [...ofRun])).sort();
  const droppedM2 = Math.min(ranked.at(-maxPoints - 1) ?? 0, Number.MAX_VALUE);
  const points = runs.flatMap((run, at) => [
    undefined,
    ...run.filter((_, index) => importances[at][index] > droppedM2),
  ]);
  points.shift();
  return {
    x: points.map((point) => round(point?.xM ?? 0, DECIMALS)),
    y: points.map((point) => (point ? round(point.yM, DECIMALS) : null)),
  };
}

/** The sample with the highest value in each stretch of time: about `maxPoints` in all, in runs between the gaps. */
export function thinToHighest<Sample extends Timed & { value: number }>(
  samples: readonly Sample[],
  maxPoints: number,
): Sample[][] {
  const stretchS = samples.length > maxPoints ? durationS(samples) / maxPoints : 0;
  return splitAtGaps(samples, stretchS).map((run) => {
    const kept: Sample[] = [];
    let endS = -Infinity;
    for (const sample of run) {
      if (sample.timeS > endS) endS = kept[kept.push(sample) - 1].timeS + stretchS;
      else if (sample.value > kept[kept.length - 1].value) kept[kept.length - 1] = sample;
    }
    return kept;
  });
}
