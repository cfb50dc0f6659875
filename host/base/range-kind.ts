import { InputError } from "./errors.js";
import type { Range } from "./types.js";

/** Far beyond the radio's reach, and far below what would overflow the bank's single precision. */
export const MAX_RANGE_M = 10_000;

export const isPlausible = (rangeM: number | undefined): rangeM is number =>
  rangeM !== undefined && Math.abs(rangeM) <= MAX_RANGE_M;

/** Whether the value belongs to two anchors, and so is no distance. */
export const isPaired = (range: Range): range is Range & { kind: "difference" | "sum" } =>
  range.kind === "difference" || range.kind === "sum";

/** For a job that needs distances. `source` names where the ranges came from. */
export function refusePaired(ranges: readonly Range[], source: string, job: string): void {
  const paired = ranges.find(isPaired);
  if (paired) throw new InputError(`${source} holds ${paired.kind}s of distances, and ${job} needs plain ranges`);
}
