/** The anchors' positions from their ranges to each other. See docs/site/survey.md. */
import { InputError } from "../../base/errors.js";
import type { Anchor, Point, Range, Warn } from "../../base/types.js";
import { adjust, type Adjusted, describeMisfits } from "./adjust.js";
import { frameByConvention, frameBySketch, roughLayout, sigmasWithinLayoutM } from "./layout.js";
import { type Pair, pairsOf } from "./pairs.js";

/** What one node's antenna delay adds to its ranges, as it comes from the factory and once it is calibrated. */
const UNCALIBRATED_M = 0.15;
const CALIBRATED_M = 0.01;
/** Odds of 20 to 1, as a difference in surprise, that the boards are right about whether they are calibrated. */
const CLAIM_SURPRISE = 6;
/** An anchor that is known less well than this is better placed with a tape measure. */
const MAX_SIGMA_M = 0.3;
/** Beyond this, unknown delays cost more than a real room's reflections do. */
const NOTABLE_SIGMA_M = 0.1;
/** Anchors that stand within this of a line or plane could each be on either side of it. */
const LEAST_SPREAD_M = 0.3;

export interface SurveyOptions {
  ids: readonly string[];
  /** In the order of `ids`. */
  heightsM?: readonly number[];
  /** Rough positions, in the order of `ids`, which fix only the frame. */
  sketch?: readonly Point[];
  /** Turns y round, in a frame that is fixed by convention. */
  mirror?: boolean;
  /** Whether the result will be the next survey's sketch, which `--mirror` then turns round. */
  isSaved?: boolean;
  /** Whether the nodes claim to know their antenna delays. */
  isCalibrated?: boolean;
  warn: Warn;
}

export interface SurveyedAnchor extends Anchor {
  sigmaM: number;
}

export interface Survey {
  anchors: SurveyedAnchor[];
  /** What fixed the frame, in words. */
  frame: string;
  pairCount: number;
}

function refuse(reason: string): never {
  throw new InputError(`the ranges cannot determine the layout: ${reason}`);
}

/** With one neighbour fewer, an anchor could be mirrored in the line or plane through them. */
function checkNeighbours(ids: readonly string[], pairs: readonly Pair[], axes: number): void {
  if (ids.length <= axes) refuse(`it takes at least ${axes + 1} anchors, and there are ${ids.length}`);
  const needed = Math.min(axes + 1, ids.length - 1);
  ids.forEach((id, node) => {
    const count = pairs.filter(({ first, second }) => first === node || second === node).length;
    if (count < needed)
      refuse(`anchor ${id} ranged with ${count} others, and needs ${needed}; check its power and its view`);
  });
}

/** The nodes that hold the others together, if there are no more than `most` of them. */
function findHinge(count: number, pairs: readonly Pair[], most: number, removed: number[] = []): number[] | undefined {
  const rest = Array.from({ length: count }, (_, node) => node).filter((node) => !removed.includes(node));
  const reached = new Set(rest.slice(0, 1));
  for (let size = 0; size < reached.size && reached.size < rest.length;) {
    size = reached.size;
    for (const { first, second } of pairs) {
      if (removed.includes(first) || removed.includes(second)) continue;
      if (reached.has(first) || reached.has(second)) reached.add(first).add(second);
    }
  }
  if (reached.size < rest.length) return removed;
  for (let next = (removed.at(-1) ?? -1) + 1; next < count && removed.length < most; next++) {
    const hinge = findHinge(count, pairs, most, [...removed, next]);
    if (hinge) return hinge;
  }
  return undefined;
}

const AGAIN_MIRRORED = "run the survey again with --mirror";

/** A sketch may itself be the mirror image of the room. */
function describeHandedness(ids: readonly string[], points: readonly number[][]): string {
  const { pointers } = frameByConvention(points, 2);
  const [[aheadX, aheadY], [asideX, asideY]] = pointers.map((node) =>
    [0, 1].map((axis) => points[node][axis] - points[0][axis]),
  );
  const wrongSide = aheadX * asideY > aheadY * asideX ? "right" : "left";
  const [ahead, aside] = pointers.map((node) => ids[node]);
  return `. Ranges cannot tell left from right: if, looking from ${ids[0]} to ${ahead}, anchor ${aside} is on your ${wrongSide}, ${AGAIN_MIRRORED}`;
}

function describeConvention(ids: readonly string[], pointers: number[], mirror: boolean, isSaved = false): string {
  const [x, y, z] = pointers.map((pointer) => ids[pointer]);
  const ySide = mirror ? "−y" : "+y";
  const choice = isSaved ? AGAIN_MIRRORED : mirror ? "leave out --mirror" : "use --mirror";
  if (z === undefined) {
    return (
      `x and y are 0 at anchor ${ids[0]}, +x points to anchor ${x}, and anchor ${y} is towards ${ySide}. Ranges cannot ` +
      `tell left from right: if, looking from ${ids[0]} to ${x}, anchor ${y} is on your ${mirror ? "left" : "right"}, ${choice}`
    );
  }
  return (
    `the origin is anchor ${ids[0]}, +x points to anchor ${x}, anchor ${y} has z = 0 and is towards ${ySide}, and ` +
    `anchor ${z} is towards +z. With no heights z need not be up, and the frame may be left-handed; if it is, ${choice}`
  );
}

export function surveyAnchors(ranges: readonly Range[], options: SurveyOptions): Survey {
  const { ids, heightsM, sketch, mirror = false, isSaved, isCalibrated, warn } = options;
  const axes = heightsM ? 2 : 3;
  const pairs = pairsOf(ranges, ids);
  checkNeighbours(ids, pairs, axes);
  const rough =
    roughLayout(ids.length, pairs, heightsM) ?? refuse("the anchors form groups that do not hear each other");
  const hinge = findHinge(ids.length, pairs, axes)?.map((node) => ids[node]);
  if (hinge) refuse(`one part could be mirrored, as only anchors ${hinge.join(", ")} join it to the rest`);

  const fit = (delaySigmaM: number): Adjusted => adjust({ pairs, points: rough, freeAxes: axes, delaySigmaM });
  const [loose, tight] = [fit(UNCALIBRATED_M), fit(CALIBRATED_M)];
  const adjusted = tight.surprise < loose.surprise + (isCalibrated ? CLAIM_SURPRISE : -CLAIM_SURPRISE) ? tight : loose;
  for (const misfit of describeMisfits(ids, pairs, adjusted)) {
    warn({ code: "survey-misfit", message: `${misfit}; something may block that path` });
  }

  const byConvention = frameByConvention(adjusted.points, axes);
  const sigmasM = sigmasWithinLayoutM(adjusted.points, axes, adjusted.covariance);
  const remedy = heightsM ? "spread the anchors out, or add more" : "measure the anchors' heights, and give --heights";
  if (byConvention.points.every((point) => Math.abs(point[axes - 1]) < LEAST_SPREAD_M)) {
    refuse(`the anchors are nearly in one ${heightsM ? "line, seen from above" : "plane"}; ${remedy}`);
  }
  const vague = ids.filter((_, node) => !(sigmasM[node] <= MAX_SIGMA_M));
  if (vague.length > 0) refuse(`anchors ${vague.join(", ")} are uncertain by more than ${MAX_SIGMA_M} m; ${remedy}`);
  if (adjusted === loose && Math.max(...sigmasM) > NOTABLE_SIGMA_M) {
    const message =
      "these anchors are too few to tell their antenna delays from their positions, and delays that are calibrated on these " +
      "positions will share their error; calibrate the delays at measured positions first, or measure the positions with a tape";
    warn({ code: "survey-unknown-delays", message });
  }

  const points = sketch
    ? frameBySketch(
        adjusted.points,
        axes,
        sketch.map(({ xM, yM, zM }) => [xM, yM, zM]),
      )
    : byConvention.points.map(([x, y, z]) => [x, mirror ? -y : y, z]);
  return {
    anchors: points.map(([xM, yM, zM], node) => ({ id: ids[node], xM, yM, zM, sigmaM: sigmasM[node] })),
    frame: sketch
      ? `the one that lies nearest to the positions that were given${isSaved ? describeHandedness(ids, points) : ""}`
      : describeConvention(ids, byConvention.pointers, mirror, isSaved),
    pairCount: pairs.length,
  };
}
