import { InputError } from "../../base/errors.js";
import { product, rotationOfMatrix } from "../../base/rotation.js";
import type { Position, Warn } from "../../base/types.js";
import { align, type Alignment } from "./align.js";
import { type AttitudeErrors, attitudeErrorsRad, summariseAttitude } from "./attitude.js";
import { MAX_GAP_S, type Pairing, TruePath } from "./path.js";
import { transformPoint } from "./rigid.js";
import { alignShapes, type ShapeErrors } from "./shape.js";
import { difference, type ErrorSummary, summariseErrors } from "./statistics.js";

export interface EvaluateOptions {
  /** First find the clock offset and the rigid transform from the positions to the truth. */
  align?: boolean;
  /** Lay the positions on the truth anew at each instant, in place of that. */
  shape?: boolean;
  warn?: Warn;
}

/** The errors of all tags together, and of each. */
export interface Evaluation extends ErrorSummary {
  /** Positions left out because there is no truth for their tag or time. */
  unmatchedCount: number;
  tags: (ErrorSummary & { tag: string; attitude?: AttitudeErrors })[];
  attitude?: AttitudeErrors;
  alignment?: Alignment;
  shape?: ShapeErrors;
}

/** One tag's positions, in the truth's frame and on its clock. */
export interface Track extends Pairing {
  /** Position minus truth, wherever there is truth. */
  errors: Omit<Position, "tag">[];
}

/** An evaluation with what it was made from: a track for each of its tags, in their order. */
export interface Comparison {
  evaluation: Evaluation;
  tracks: Track[];
}

const MAX_TAGS_NAMED = 8;

function groupByTag(positions: readonly Position[]): Map<string, Position[]> {
  const groups = new Map<string, Position[]>();
  for (const position of positions) {
    const group = groups.get(position.tag);
    if (group) group.push(position);
    else groups.set(position.tag, [position]);
  }
  for (const group of groups.values()) group.sort((a, b) => a.timeS - b.timeS);
  return groups;
}

function nameTags(tags: Iterable<string>): string {
  const names = [...tags].map((tag) => JSON.stringify(tag));
  return names.slice(0, MAX_TAGS_NAMED).join(", ") + (names.length > MAX_TAGS_NAMED ? ", …" : "") || "none";
}

function pairTags(positions: readonly Position[], truth: readonly Position[], warn: Warn): Pairing[] {
  const [solved, actual] = [groupByTag(positions), groupByTag(truth)];
  const [solvedNames, actualNames] = [nameTags(solved.keys()), nameTags(actual.keys())];
  const oneEach = solved.size === 1 && actual.size === 1;
  if (oneEach && solvedNames !== actualNames) {
    warn({ code: "tag-renamed", message: `comparing tag ${solvedNames} with the truth's only tag, ${actualNames}` });
  }
  const pairings = [...solved].flatMap(([tag, positions]) => {
    const samples = actual.get(oneEach ? truth[0].tag : tag);
    return samples ? [{ tag, positions, truth: new TruePath(samples) }] : [];
  });
  if (pairings.length === 0) {
    throw new InputError(`no tag in common: the positions have ${solvedNames}, and the truth has ${actualNames}`);
  }
  const unsolved = oneEach ? [] : [...actual.keys()].filter((tag) => !solved.has(tag));
  if (unsolved.length > 0) warn({ code: "no-positions", message: `no positions for tag ${nameTags(unsolved)}` });
  const sparse = pairings.find(({ truth }) => truth.intervalS > MAX_GAP_S);
  if (sparse) {
    const message = `the truth's rows are ${sparse.truth.intervalS.toFixed(2)} s apart, and are joined by straight lines`;
    warn({ code: "sparse-truth", message });
  }
  return pairings;
}

function trackOf({ tag, positions: solved, truth }: Pairing, alignment?: Alignment): Track {
  const turn = alignment && rotationOfMatrix(alignment.rotation);
  const positions = alignment
    ? solved.map((position) => ({
        tag,
        timeS: position.timeS + alignment.clockOffsetS,
        ...transformPoint(alignment, position),
        ...(turn && position.attitude && { attitude: product(turn, position.attitude) }),
      }))
    : solved;
  const errors = positions.flatMap((position) => {
    const actual = truth.at(position.timeS);
    return actual ? [{ timeS: position.timeS, ...difference(position, actual) }] : [];
  });
  return { tag, positions, truth, errors };
}

function noOverlapError({ positions, truth }: Pairing): InputError {
  const span = (startS: number, endS: number): string => `${startS.toFixed(2)} to ${endS.toFixed(2)} s`;
  return new InputError(
    `no position has truth at its time: the positions run from ${span(positions[0].timeS, positions[positions.length - 1].timeS)}, ` +
      `and the truth from ${span(truth.startS, truth.endS)}; if their clocks differ, use --align`,
  );
}

export function compare(
  positions: readonly Position[],
  truth: readonly Position[],
  options: EvaluateOptions = {},
): Comparison {
  const { warn = () => {} } = options;
  const paired = pairTags(positions, truth, warn);
  const { pairings, shape } = options.shape ? alignShapes(paired) : { pairings: paired, shape: undefined };
  const alignment = options.align ? align(pairings, warn) : undefined;
  const compared = pairings.map((pairing) => trackOf(pairing, alignment)).filter(({ errors }) => errors.length > 0);
  if (compared.length === 0) throw noOverlapError(pairings[0]);

  const leftOut = new Set(positions.map(({ tag }) => tag));
  for (const { tag } of compared) leftOut.delete(tag);
  if (leftOut.size > 0) warn({ code: "no-truth", message: `no truth for tag ${nameTags(leftOut)}; left out` });

  const overall = summariseErrors(compared.flatMap(({ errors }) => errors));
  const turns = compared.map((track) => attitudeErrorsRad(track, options.align ?? false, warn));
  const tags = compared.map(({ tag, errors }, index) => ({
    tag,
    ...summariseErrors(errors),
    attitude: summariseAttitude(turns[index]),
  }));
  const attitude = summariseAttitude(turns.flat());
  const evaluation = { ...overall, unmatchedCount: positions.length - overall.count, tags, attitude, alignment, shape };
  return { evaluation, tracks: compared };
}

/** Compares each position with the truth at its time. Tags pair by id or, where each side has just one, regardless. */
export function evaluate(
  positions: readonly Position[],
  truth: readonly Position[],
  options: EvaluateOptions = {},
): Evaluation {
  return compare(positions, truth, options).evaluation;
}
