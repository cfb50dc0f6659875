// The real recordings in ../shared, solved in this process and compared with their truth.
import { existsSync, readdirSync } from "node:fs";
import { mean } from "../../host/base/numbers.js";
import { packagePath } from "../../host/base/paths.js";
import type { AltitudeSample, Anchor, Fix, Point, Position, Range, Sample } from "../../host/base/types.js";
import { createEstimator, type MethodName } from "../../host/estimate/solve/estimator.js";
import { readAnchors } from "../../host/files/anchors.js";
import { readLog } from "../../host/files/log.js";
import { readPositions } from "../../host/files/positions.js";
import { readSensorLog } from "../../host/files/sensor-log.js";

export const SHARED = packagePath("../shared");
/** As in the recordings' own scorer: every half second weighs the same, and the truth is not bridged for longer. */
const WINDOW_S = 0.5;
const LONGEST_TRUTH_GAP_S = 0.35;

export interface Recording {
  name: string;
  anchors: readonly Anchor[];
  ranges: readonly Range[];
  altitudes: readonly Sample[];
  truth: ReadonlyMap<string, Position[]>;
}

export interface Scored {
  fix: Fix;
  error: Point;
}

async function all<Item>(batches: AsyncIterable<readonly Item[]> | Iterable<readonly Item[]>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const batch of batches) for (const item of batch) items.push(item);
  return items;
}

export async function readRecordings(set: string): Promise<Recording[]> {
  const recordings: Recording[] = [];
  for (const name of readdirSync(`${SHARED}/${set}`)) {
    const file = (kind: string): string => `${SHARED}/${set}/${name}/${kind}.csv`;
    if (!existsSync(file("truth"))) continue;
    const anchors = await readAnchors(file("anchors"));
    const ranges = await all(readLog(file("ranges"), { anchors }));
    const altitudes = existsSync(file("altitude")) ? await all(readSensorLog(file("altitude"), "altitude")) : [];
    const path = await readPositions(file("truth"));
    const tags = new Set(path.map(({ tag }) => tag));
    const truth = new Map([...tags].map((tag) => [tag, path.filter((position) => position.tag === tag)]));
    recordings.push({ name, anchors, ranges, altitudes, truth });
  }
  return recordings;
}

/** A fix just before the truth begins is compared with its first point, since a first fix is the likeliest to be wrong. */
function truthAt(path: readonly Position[], timeS: number): Point | undefined {
  let [low, high] = [0, path.length - 1];
  if (timeS < path[low].timeS) return path[low].timeS - timeS < 0.05 ? path[low] : undefined;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (path[middle].timeS <= timeS) low = middle;
    else high = middle;
  }
  const [from, to] = [path[low], path[high]];
  if (timeS > to.timeS || to.timeS - from.timeS > LONGEST_TRUTH_GAP_S) return undefined;
  const share = (timeS - from.timeS) / (to.timeS - from.timeS || 1);
  const between = (axis: keyof Point): number => from[axis] + share * (to[axis] - from[axis]);
  return { xM: between("xM"), yM: between("yM"), zM: between("zM") };
}

export function solveRecording(recording: Recording, method: MethodName, samples: readonly Sample[] = []): Scored[] {
  const { anchors, ranges, truth } = recording;
  const estimator = createEstimator({ anchors, method });
  const readings = samples.length > 0 ? [...samples, ...ranges].sort((a, b) => a.timeS - b.timeS) : ranges;
  return [...estimator.push(readings), ...estimator.finish()].flatMap((fix) => {
    const actual = truthAt(truth.get(fix.tag) as Position[], fix.timeS);
    return actual ? [{ fix, error: { xM: fix.xM - actual.xM, yM: fix.yM - actual.yM, zM: fix.zM - actual.zM } }] : [];
  });
}

export function rmseM(scored: readonly Scored[]): number {
  const windows = new Map<string, number[]>();
  for (const { fix, error } of scored) {
    const key = `${fix.tag} ${Math.floor(fix.timeS / WINDOW_S)}`;
    if (!windows.has(key)) windows.set(key, []);
    windows.get(key)?.push(error.xM ** 2 + error.yM ** 2 + error.zM ** 2);
  }
  return Math.sqrt(mean([...windows.values()].map(mean)));
}

/** One reading for each point of the truth, with white noise. */
export function altitudesFromTruth({ truth }: Recording, noiseM: number): AltitudeSample[] {
  // Park and Miller's generator, so that every run has the same noise.
  let state = 1;
  const uniform = (): number => (state = (state * 48_271) % 0x7fffffff) / 0x7fffffff;
  const gaussian = (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return [...truth.values()]
    .flat()
    .map(({ timeS, tag, zM }) => ({ sensor: "altitude", timeS, tag, zM: zM + noiseM * gaussian() }));
}
