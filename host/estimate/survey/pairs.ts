/** Boils many ranges between standing nodes down to one distance for each pair. */
import { mean } from "../../base/numbers.js";
import type { Range } from "../../base/types.js";

/** With fewer, one wild range could decide the distance. */
const LEAST_RANGES = 3;
/** Five times a DW1000's noise. */
const WILD_M = 0.2;
const NOISE_M = 0.045;

export interface Pair {
  /** Places in the list of ids; `first` is the lower. */
  first: number;
  second: number;
  distanceM: number;
  /** What the noise leaves of it. A steady bias comes on top. */
  noiseM: number;
}

/** The mean of the values that lie near their median, and how many those are. */
export function robustMean(valuesM: readonly number[], wildM = WILD_M): { meanM: number; count: number } {
  const medianM = valuesM.toSorted((a, b) => a - b)[valuesM.length >> 1];
  const kept = valuesM.filter((valueM) => Math.abs(valueM - medianM) <= wildM);
  return { meanM: mean(kept), count: kept.length };
}

/** Ranges count alike in both directions. Those of other nodes are left out. */
export function pairsOf(ranges: readonly Range[], ids: readonly string[]): Pair[] {
  const places = new Map(ids.map((id, place) => [id, place]));
  const rangesM = new Map<number, number[]>();
  for (const { tag, anchor, rangeM } of ranges) {
    const [one, other] = [places.get(tag), places.get(anchor)];
    if (one === undefined || other === undefined || one === other) continue;
    const key = Math.min(one, other) * ids.length + Math.max(one, other);
    if (!rangesM.get(key)?.push(rangeM)) rangesM.set(key, [rangeM]);
  }
  return [...rangesM]
    .filter(([, values]) => values.length >= LEAST_RANGES)
    .map(([key, values]) => {
      const { meanM, count } = robustMean(values);
      const [first, second] = [Math.floor(key / ids.length), key % ids.length];
      return { first, second, distanceM: meanM, noiseM: NOISE_M / Math.sqrt(count) };
    });
}
