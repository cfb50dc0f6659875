/**
 * Whether a range depends on the anchor's place in the round. In a survey each pair is measured both ways, first with
 * one anchor answering in its place and then the other. Path and antenna delays are the same, and cancel.
 */
import { type Finding, findingsOn } from "../../base/finding.js";
import { mean, median, round, sum } from "../../base/numbers.js";
import type { Range } from "../../base/types.js";
import { robustMean } from "../survey/pairs.js";
import { byDirection, SIGMA_PER_MEAN_ABSOLUTE } from "./link-quality.js";

/** Under the noise of one range. */
const LIMIT_M = 0.03;
/** The largest of many differences is judged, so chance gets this many standard errors. */
const SURE_SIGMAS = 3;
/** A test that could miss more than this says too little to pass. */
const MOST_DOUBT_M = 0.08;
const LEAST_RANGES = 5;
const WILD_SIGMAS = 4;
const SWEEPS = 50;

interface Asymmetry {
  /** The range with `answering` in its place, less that with `other` in its own. */
  answering: string;
  other: string;
  differenceM: number;
  weight: number;
}

function asymmetriesOf(ranges: readonly Range[]): Asymmetry[] {
  const runs = byDirection(ranges).filter((run) => run.length >= LEAST_RANGES);
  const means = runs.map((run) => {
    const valuesM = run.map(({ rangeM }) => rangeM);
    const middleM = median(valuesM);
    const sigmaM = SIGMA_PER_MEAN_ABSOLUTE * mean(valuesM.map((valueM) => Math.abs(valueM - middleM)));
    return { ...run[0], sigmaM, ...robustMean(valuesM, WILD_SIGMAS * sigmaM) };
  });
  // A few ranges may agree well by chance, and a stamp's step is 5 mm.
  const leastSigmaM = Math.max(0.005, median(means.map(({ sigmaM }) => sigmaM)));
  const varianceOf = ({ sigmaM, count }: (typeof means)[number]): number => Math.max(sigmaM, leastSigmaM) ** 2 / count;
  return means.flatMap((there) => {
    const back = means.find(({ tag, anchor }) => tag === there.anchor && anchor === there.tag);
    if (!back) return [];
    const weight = 1 / (varianceOf(there) + varianceOf(back));
    return [{ answering: there.anchor, other: there.tag, differenceM: there.meanM - back.meanM, weight }];
  });
}

/** `ranges` are a survey's, and `anchorIds` in the order in which they answer. */
export function judgePlaces(ranges: readonly Range[], anchorIds: readonly string[], isSingleSided: boolean): Finding[] {
  const on = findingsOn("place", "the anchors");
  const asymmetries = asymmetriesOf(ranges);
  const anchors = anchorIds
    .map((id) => ({ id, offsetM: 0, own: asymmetries.filter(({ answering }) => answering === id) }))
    .map((anchor) => ({ ...anchor, weight: sum(anchor.own.map(({ weight }) => weight)) }))
    .filter(({ own }) => own.length > 0);
  if (anchors.length < 2) return [on.skipped("no two anchors ranged with each other both ways")];

  // Least squares, one anchor at a time.
  const offsetOf = (id: string): number => anchors.find((anchor) => anchor.id === id)?.offsetM ?? 0;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const anchor of anchors) {
      const pulls = anchor.own.map(({ other, differenceM, weight }) => weight * (differenceM + offsetOf(other)));
      anchor.offsetM = sum(pulls) / anchor.weight;
    }
  }
  const sorted = anchors.toSorted((a, b) => a.offsetM - b.offsetM);
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const spreadM = high.offsetM - low.offsetM;
  const doubtM = SURE_SIGMAS * Math.sqrt((1 / low.weight + 1 / high.weight) * (1 - 1 / anchors.length));
  const middleM = median(anchors.map(({ offsetM }) => offsetM));
  const figures = {
    spread_m: round(spreadM, 3),
    doubt_m: round(doubtM, 3),
    anchors: anchors.map(({ id, offsetM }) => ({ id, offset_m: round(offsetM - middleM, 3) })),
  };
  const [spread, doubt] = [spreadM, doubtM].map((valueM) => `${(100 * valueM).toFixed(1)} cm`);
  const untested = anchorIds
    .filter((id) => !anchors.some((anchor) => anchor.id === id))
    .map((id) => findingsOn("place", `anchor ${id}`).skipped("it did not range with another anchor both ways"));
  if (spreadM > LIMIT_M + doubtM) {
    const message = `a distance is ${spread} shorter with anchor ${low.id} answering in its place than with anchor ${high.id} in its own`;
    // A single-sided range also takes any error of the carrier's frequency, times its wait.
    const change = isSingleSided ? "ranging.scheme to double-sided" : "ranging.round to pairwise";
    const remedy = `flash every board with "uwbloc node flash"; if it stays, set ${change}, and report it as a bug`;
    return [on.fail(message, remedy, figures), ...untested];
  }
  if (doubtM > MOST_DOUBT_M) return [on.skipped(`the ranges are too few or too noisy to show less than ${doubt}`)];
  return [
    on.pass(`ranges differ by ${spread} between the places of a round, give or take ${doubt}`, figures),
    ...untested,
  ];
}
