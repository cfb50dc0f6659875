/** Pairs a flight's ranges with the true path. */
import { InputError } from "../../base/errors.js";
import type { Position, Range, Warn } from "../../base/types.js";
import { evaluate } from "../evaluate/evaluate.js";
import { TruePath } from "../evaluate/path.js";
import { createEstimator, type SolveOptions } from "../solve/estimator.js";
import type { FlightSample } from "./flight.js";
import { groupBy } from "./robust.js";

/** What to add to a range's time to get the truth's. The smoother has no lag to mistake for an offset. */
export function findClockOffsetS(ranges: readonly Range[], truth: readonly Position[], options: SolveOptions): number {
  const estimator = createEstimator({ ...options, method: "smoother", warn: undefined });
  const fixes = [...estimator.push(ranges), ...estimator.finish()];
  if (fixes.length === 0) throw new InputError("cannot align the clocks: the ranges give no position");
  const { alignment } = evaluate(fixes, truth, { align: true });
  if (!alignment?.clockOffsetDetermined) {
    throw new InputError("the path cannot determine the clock offset; fly one that does not repeat itself");
  }
  return alignment.clockOffsetS;
}

/** Tags pair by id or, where each side has just one, regardless. */
function truePaths(tags: readonly string[], truth: readonly Position[], warn: Warn): Map<string, TruePath> {
  const byTag = groupBy(
    truth.toSorted((a, b) => a.timeS - b.timeS),
    ({ tag }) => tag,
  );
  const oneEach = tags.length === 1 && byTag.size === 1;
  if (!oneEach && !tags.some((tag) => byTag.has(tag))) {
    const truthTags = [...byTag.keys()].join(", ");
    throw new InputError(`no tag in common: the ranges have ${tags.join(", ")}, and the truth has ${truthTags}`);
  }
  const paths = new Map<string, TruePath>();
  for (const tag of tags) {
    const positions = byTag.get(oneEach ? truth[0].tag : tag);
    if (positions) paths.set(tag, new TruePath(positions));
    else warn({ code: "no-truth", tag, message: `no truth for tag "${tag}"; left out` });
  }
  return paths;
}

export function pairWithTruth(
  ranges: readonly Range[],
  truth: readonly Position[],
  clockOffsetS: number,
  warn: Warn,
): FlightSample[] {
  const paths = truePaths([...new Set(ranges.map(({ tag }) => tag))], truth, warn);
  const samples = ranges.flatMap(({ timeS, tag, anchor, rangeM }) => {
    const point = paths.get(tag)?.at(timeS + clockOffsetS);
    return point ? [{ anchor, rangeM, truth: point }] : [];
  });
  if (samples.length > 0) return samples;
  const span = (rows: readonly { timeS: number }[]): string =>
    `${rows[0].timeS.toFixed(2)} to ${rows[rows.length - 1].timeS.toFixed(2)} s`;
  throw new InputError(
    `no range has truth at its time: the ranges run from ${span(ranges)}, and the truth from ${span(truth)}; ` +
      "if their clocks differ, use --align-clock",
  );
}
