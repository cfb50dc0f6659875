/** Every node's antenna delay, from ranges between nodes at known positions. See docs/site/calibrate.md. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { InputError } from "../../base/errors.js";
import { METRES_PER_TICK } from "../../base/layout/index.js";
import type { Anchor, Point, Range, Warn } from "../../base/types.js";
import type { NodeDelay } from "../calibrate/calibration.js";
import { createEstimator } from "../solve/estimator.js";
import { adjust, describeMisfits, LINK_BIAS_M, LOOSE_M } from "./adjust.js";
import { pairsOf, robustMean } from "./pairs.js";

/** A delay that is known less well than this is no better than the typical one. */
const MAX_SIGMA_M = 0.1;
/** The four unknowns of a tag: x, y, z and its delay. */
const TAG_UNKNOWNS = 4;
const GAUSS_NEWTON_STEPS = 4;
/** With fewer, noise would outweigh the links' steady bias. */
const LEAST_ROUNDS = 10;

export interface MeasuredDelay extends NodeDelay {
  /** As a length of range. */
  sigmaM: number;
}

export interface DelayOptions {
  /** Anchors, and any tags that stand at known positions. */
  nodes: readonly Anchor[];
  /** What a node is set to, for ranges that do not say. */
  setTicksOf: (id: string) => number;
  warn: Warn;
}

/** One round's ranges, solved for the tag's position and for what is common to them all, as a GPS receiver does. */
function excessOfRound(round: Map<Anchor, number>, start: Point): { excessM: number; dilution: number } {
  const state = Matrix.columnVector([start.xM, start.yM, start.zM, 0]);
  const identity = Matrix.eye(TAG_UNKNOWNS);
  let inverse = identity;
  for (let step = 0; step < GAUSS_NEWTON_STEPS; step++) {
    const [x, y, z, excessM] = state.to1DArray();
    const rows = [...round].map(([{ xM, yM, zM }, rangeM]) => {
      const offset = [x - xM, y - yM, z - zM];
      const lengthM = Math.hypot(...offset) || Number.MIN_VALUE;
      return { slopes: [...offset.map((partM) => partM / lengthM), 1], residualM: rangeM - lengthM - excessM };
    });
    const slopes = new Matrix(rows.map((row) => row.slopes)).transpose();
    const information = slopes.mmul(slopes.transpose()).add(Matrix.mul(identity, LOOSE_M ** -2));
    inverse = new CholeskyDecomposition(information).solve(identity);
    state.add(inverse.mmul(slopes).mmul(Matrix.columnVector(rows.map((row) => row.residualM))));
  }
  return { excessM: state.get(3, 0), dilution: Math.sqrt(inverse.get(3, 3)) };
}

/** What one tag adds to ranges that are right but for that. It may be anywhere, and may move. */
function excessOfTag(
  ranges: readonly Range[],
  anchors: readonly Anchor[],
): { excessM: number; sigmaM: number } | undefined {
  const estimator = createEstimator({ anchors });
  const byId = new Map(anchors.map((anchor) => [anchor.id, anchor]));
  const round = new Map<Anchor, number>();
  const solved: { excessM: number; dilution: number }[] = [];
  for (const range of ranges) {
    round.set(byId.get(range.anchor) as Anchor, range.rangeM);
    const [fix] = estimator.push([range]);
    if (!fix) continue;
    if (round.size >= TAG_UNKNOWNS) solved.push(excessOfRound(round, fix));
    round.clear();
  }
  const usable = solved.filter(({ dilution }) => dilution * LINK_BIAS_M <= MAX_SIGMA_M);
  if (usable.length < Math.max(LEAST_ROUNDS, solved.length / 2)) return undefined;
  return {
    excessM: robustMean(usable.map(({ excessM }) => excessM)).meanM,
    sigmaM: (LINK_BIAS_M * usable.reduce((sum, { dilution }) => sum + dilution, 0)) / usable.length,
  };
}

export function measureDelays(ranges: readonly Range[], { nodes, setTicksOf, warn }: DelayOptions): MeasuredDelay[] {
  // Brought to what the nodes are thought to be set to, the ranges give true delays even where that is mistaken.
  const asIfSet = ranges.map(({ timeS, tag, anchor, rangeM, delayTicks, endsRound }) => {
    const setTicks = setTicksOf(tag) + setTicksOf(anchor);
    return { timeS, tag, anchor, endsRound, rangeM: rangeM + ((delayTicks ?? setTicks) - setTicks) * METRES_PER_TICK };
  });
  const ids = nodes.map(({ id }) => id);
  const pairs = pairsOf(asIfSet, ids);
  const points = nodes.map(({ xM, yM, zM }) => [xM, yM, zM]);
  const adjusted = adjust({ pairs, points, freeAxes: 0, delaySigmaM: LOOSE_M });
  for (const misfit of describeMisfits(ids, pairs, adjusted)) {
    warn({ code: "delay-misfit", message: `${misfit}; check their positions, and that nothing stands between them` });
  }

  const known = new Map<string, { excessM: number; sigmaM: number }>();
  ids.forEach((id, node) => {
    const sigmaM = Math.sqrt(adjusted.covariance.get(node, node));
    if (sigmaM <= MAX_SIGMA_M) known.set(id, { excessM: adjusted.delaysM[node], sigmaM });
  });
  if (known.size === 0) {
    throw new InputError(
      `no delay can be found from ${pairs.length} pairs of nodes: it takes three at known positions that all range with ` +
        "each other, and whose ranges fit those positions",
    );
  }

  const anchors = nodes.filter(({ id }) => known.has(id));
  const toAnchors = asIfSet.flatMap((range) => {
    const anchor = known.get(range.anchor);
    return anchor ? { ...range, rangeM: range.rangeM - anchor.excessM } : [];
  });
  const tags = new Set(ranges.map(({ tag }) => tag).filter((tag) => !ids.includes(tag)));
  for (const tag of anchors.length >= TAG_UNKNOWNS ? tags : []) {
    const found = excessOfTag(
      toAnchors.filter((range) => range.tag === tag),
      anchors,
    );
    if (found) known.set(tag, found);
  }
  for (const id of [...ids, ...tags].filter((id) => !known.has(id))) {
    const reason = tags.has(id)
      ? "the anchors do not surround it; stand it at a measured position, and list that among the anchors"
      : "it did not range with enough of the others";
    warn({ code: "delay-unknown", message: `no delay for ${id}: ${reason}` });
  }
  return [...known].map(([id, { excessM, sigmaM }]) => {
    const wasTicks = setTicksOf(id);
    return { id, ticks: Math.round(wasTicks + excessM / METRES_PER_TICK), wasTicks, sigmaM };
  });
}
