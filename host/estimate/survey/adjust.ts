/** Robust least squares on the distances between pairs of nodes, for their coordinates and their antenna delays. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import type { Pair } from "./pairs.js";

/** What antenna direction and reflections typically leave on one clear link, until the residuals say more. */
export const LINK_BIAS_M = 0.03;
/** That figure counts for as much as this many residuals: rooms differ widely. */
const LINK_BIAS_WEIGHT = 1;
/** A residual of this size halves a pair's weight. */
const OUTLIER_M = 0.15;
/** Holds the frame, which no distance does, and makes what is undetermined show as this uncertain. */
export const LOOSE_M = 100;
const ROBUST_STEPS = 25;
/** Residuals of a rough start say nothing about which pair is wrong. */
const PLAIN_STEPS = 10;
/** Keeps a step from overshooting along a direction that the distances hardly see. */
const DAMPING_PER_M2 = 1;

export interface Network {
  pairs: readonly Pair[];
  /** Each node's x, y and z to start from. */
  points: readonly number[][];
  /** How many of those are unknown: 0, 2 or 3. */
  freeAxes: number;
  /** How much one node's antenna delay may add to its ranges. */
  delaySigmaM: number;
}

export interface Adjusted {
  points: number[][];
  /** What each node adds to its ranges. */
  delaysM: number[];
  /** Of the free coordinates, node by node, and then of the delays. */
  covariance: Matrix;
  /** Measured minus fitted, for each pair. */
  residualsM: number[];
  /** Minus twice the logarithm of the distances' likelihood, to compare one `delaySigmaM` with another. */
  surprise: number;
}

type Estimate = Pick<Adjusted, "points" | "delaysM">;

interface Linearised {
  information: Matrix;
  pull: Matrix;
  residualsM: number[];
  linkCost: number;
  delayCost: number;
}

function linearise(network: Network, { points, delaysM }: Estimate, biasM: number, outlierM: number): Linearised {
  const { pairs, freeAxes, delaySigmaM } = network;
  const firstDelay = points.length * freeAxes;
  const information = Matrix.diag([
    ...Array<number>(firstDelay).fill(LOOSE_M ** -2),
    ...delaysM.map(() => delaySigmaM ** -2),
  ]);
  const pull = Matrix.columnVector([
    ...Array<number>(firstDelay).fill(0),
    ...delaysM.map((delayM) => -delayM / delaySigmaM ** 2),
  ]);
  let linkCost = 0;
  const delayCost = delaysM.reduce((sum, delayM) => sum + (delayM / delaySigmaM) ** 2, 0);
  const residualsM = pairs.map(({ first, second, distanceM, noiseM }) => {
    const offset = points[first].map((value, axis) => value - points[second][axis]);
    const lengthM = Math.hypot(...offset) || Number.MIN_VALUE;
    const residualM = distanceM - lengthM - delaysM[first] - delaysM[second];
    const weight = 1 / ((biasM ** 2 + noiseM ** 2) * (1 + (residualM / outlierM) ** 2));
    const slopes = [
      ...offset.slice(0, freeAxes).flatMap((partM, axis) => [
        [first * freeAxes + axis, partM / lengthM],
        [second * freeAxes + axis, -partM / lengthM],
      ]),
      [firstDelay + first, 1],
      [firstDelay + second, 1],
    ];
    for (const [row, slope] of slopes) {
      pull.set(row, 0, pull.get(row, 0) + weight * slope * residualM);
      for (const [column, other] of slopes)
        information.set(row, column, information.get(row, column) + weight * (slope * other));
    }
    linkCost += weight * residualM ** 2;
    return residualM;
  });
  return { information, pull, residualsM, linkCost, delayCost };
}

function descend(network: Network, estimate: Estimate, biasM: number, outlierM: number, steps: number): void {
  const { freeAxes } = network;
  const { points, delaysM } = estimate;
  const damping = Matrix.eye(points.length * (freeAxes + 1)).mul(DAMPING_PER_M2);
  for (let count = 0; count < steps; count++) {
    const { information, pull } = linearise(network, estimate, biasM, outlierM);
    const step = new CholeskyDecomposition(information.add(damping)).solve(pull);
    points.forEach((point, node) => {
      for (let axis = 0; axis < freeAxes; axis++) point[axis] += step.get(node * freeAxes + axis, 0);
      delaysM[node] += step.get(points.length * freeAxes + node, 0);
    });
  }
}

export function adjust(network: Network): Adjusted {
  const { pairs, points, freeAxes, delaySigmaM } = network;
  const estimate = { points: points.map((point) => [...point]), delaysM: points.map(() => 0) };
  descend(network, estimate, LINK_BIAS_M, Infinity, PLAIN_STEPS);
  descend(network, estimate, LINK_BIAS_M, OUTLIER_M, ROBUST_STEPS);

  const typical = linearise(network, estimate, LINK_BIAS_M, OUTLIER_M);
  const factor = new CholeskyDecomposition(typical.information).lowerTriangularMatrix;
  const logVolume = factor.diag().reduce((sum, value) => sum + Math.log(value), points.length * Math.log(delaySigmaM));
  const frameFreedoms = (freeAxes * (freeAxes + 1)) / 2;
  const redundancy = Math.max(0, pairs.length - factor.rows + frameFreedoms);

  // At the edge of a site, a step outwards looks much like a longer delay. Links that agree well can tell them apart.
  const biasM = LINK_BIAS_M * Math.sqrt((LINK_BIAS_WEIGHT + typical.linkCost) / (LINK_BIAS_WEIGHT + redundancy));
  descend(network, estimate, biasM, OUTLIER_M, ROBUST_STEPS);
  const { information, residualsM } = linearise(network, estimate, biasM, OUTLIER_M);
  const covariance = new CholeskyDecomposition(information).solve(Matrix.eye(factor.rows));
  return { ...estimate, covariance, residualsM, surprise: typical.linkCost + typical.delayCost + 2 * logVolume };
}

/** A warning's text for each pair that the others contradict. */
export function describeMisfits(ids: readonly string[], pairs: readonly Pair[], { residualsM }: Adjusted): string[] {
  return pairs.flatMap(({ first, second }, index) => {
    const residualM = residualsM[index];
    if (Math.abs(residualM) < OUTLIER_M) return [];
    const verdict = `${(Math.abs(residualM) * 100).toFixed(0)} cm ${residualM > 0 ? "longer" : "shorter"}`;
    return `the range between ${ids[first]} and ${ids[second]} is ${verdict} than the others allow`;
  });
}
