/** Robust least squares on the distances between pairs of nodes, for their coordinates and their antenna delays. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import type { Pair } from "./pairs.js";

/** What antenna direction and reflections typically leave on one clear link, until the residuals say more. */
export const LINK_BIAS_M = 0.03;
/** That figure counts for as much as this many residuals. */
const LINK_BIAS_WEIGHT = 3;
/** A residual of this size halves a pair's weight. */
const OUTLIER_M = 0.15;
/** Holds the frame, which no distance does, and makes what is undetermined show as this uncertain. */
export const LOOSE_M = 100;
const STEPS = 40;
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
  cost: number;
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
  let cost = delaysM.reduce((sum, delayM) => sum + (delayM / delaySigmaM) ** 2, 0);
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
    cost += weight * residualM ** 2;
    return residualM;
  });
  return { information, pull, residualsM, cost };
}

export function adjust(network: Network): Adjusted {
  const { pairs, freeAxes, delaySigmaM } = network;
  const estimate = { points: network.points.map((point) => [...point]), delaysM: network.points.map(() => 0) };
  const { points, delaysM } = estimate;
  const identity = Matrix.eye(points.length * (freeAxes + 1));
  for (let count = 0; count < STEPS; count++) {
    const { information, pull } = linearise(network, estimate, LINK_BIAS_M, count < PLAIN_STEPS ? Infinity : OUTLIER_M);
    const step = new CholeskyDecomposition(information.add(Matrix.mul(identity, DAMPING_PER_M2))).solve(pull);
    points.forEach((point, node) => {
      for (let axis = 0; axis < freeAxes; axis++) point[axis] += step.get(node * freeAxes + axis, 0);
      delaysM[node] += step.get(points.length * freeAxes + node, 0);
    });
  }

  const { information, residualsM, cost } = linearise(network, estimate, LINK_BIAS_M, OUTLIER_M);
  const factor = new CholeskyDecomposition(information).lowerTriangularMatrix;
  const logVolume = factor.diag().reduce((sum, value) => sum + Math.log(value), points.length * Math.log(delaySigmaM));
  const frameFreedoms = (freeAxes * (freeAxes + 1)) / 2;
  const redundancy = Math.max(0, pairs.length - identity.rows + frameFreedoms);
  const biasM = LINK_BIAS_M * Math.sqrt((LINK_BIAS_WEIGHT + cost) / (LINK_BIAS_WEIGHT + redundancy));
  const covariance = new CholeskyDecomposition(linearise(network, estimate, biasM, OUTLIER_M).information).solve(
    identity,
  );
  return { ...estimate, covariance, residualsM, surprise: cost + 2 * logVolume };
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
