/** Robust least squares over all the nodes of a group at once. Costs are in units of χ². */
import { Information } from "./information.js";
import { apartM, minus, type Xyz } from "./vectors.js";

/** Beyond this many σ a residual counts by its logarithm, so that one wild range cannot bend the group. */
const ROBUST_SIGMAS = 3;
/** A rangefinder over a floor that is not quite level. */
const ALTITUDE_SIGMA_M = 0.05;
/** The information of a coordinate that is given: a tenth of a millimetre. */
const HELD_PER_M2 = 1e8;
/** That which holds the group as a whole still, far above what the ranges give. */
const STILL_PER_M2 = 1e5;
/**
 * Across a flat group, no range changes at first, and the linear σ is infinite. A node 1 m out of the plane lengthens
 * a range of 5 m by 10 cm, so the true σ is at most about this.
 */
const FLAT_SIGMA_M = 1;
const FIRST_DAMPING_PER_M2 = 1;
const MAX_ITERATIONS = 40;
/** A gain in χ² that no decision rests on. */
const SETTLED_COST = 0.01;

export interface Edge {
  first: number;
  second: number;
  distanceM: number;
  sigmaM: number;
}

export interface GroupNode {
  /** The coordinates that are given, and not solved for. */
  held: readonly (number | undefined)[];
  altitudeM?: number;
  /** Where its past puts it now. `sigmaM` is what its motion adds, and `wholeSigmaM` includes the past's own error. */
  expected?: { at: Xyz; sigmaM: number; wholeSigmaM: number };
}

export interface Group {
  nodes: readonly GroupNode[];
  edges: readonly Edge[];
}

type PastSigma = "sigmaM" | "wholeSigmaM";

const robustCost = (squares: number): number => ROBUST_SIGMAS ** 2 * Math.log1p(squares / ROBUST_SIGMAS ** 2);
const robustWeight = (squares: number): number => 1 / (1 + squares / ROBUST_SIGMAS ** 2);

export const edgeCost = ({ distanceM, sigmaM }: Edge, a: Xyz, b: Xyz): number =>
  robustCost(((apartM(a, b) - distanceM) / sigmaM) ** 2);

const altitudeSquares = ({ altitudeM }: GroupNode, point: Xyz): number =>
  altitudeM === undefined ? 0 : ((point[2] - altitudeM) / ALTITUDE_SIGMA_M) ** 2;
const pastSquares = ({ expected }: GroupNode, point: Xyz, by: PastSigma): number =>
  expected ? (apartM(point, expected.at) / expected[by]) ** 2 : 0;

/** How badly the points fit what was measured. */
export function misfitOf({ nodes, edges }: Group, points: readonly Xyz[]): number {
  let cost = 0;
  for (const edge of edges) cost += edgeCost(edge, points[edge.first], points[edge.second]);
  return nodes.reduce((total, node, index) => total + robustCost(altitudeSquares(node, points[index])), cost);
}

/** How badly they fit the nodes' past. */
export const surpriseOf = ({ nodes }: Group, points: readonly Xyz[], by: PastSigma): number =>
  nodes.reduce((total, node, index) => total + robustCost(pastSquares(node, points[index], by)), 0);

function normalEquations(
  { nodes, edges }: Group,
  points: readonly Xyz[],
  usesPast: boolean,
  dampingPerM2: number,
): { information: Information; pull: Float64Array } {
  const information = new Information(3 * nodes.length, dampingPerM2);
  const pull = new Float64Array(3 * nodes.length);
  for (const { first, second, distanceM, sigmaM } of edges) {
    const lengthM = apartM(points[first], points[second]);
    const along = lengthM > 0 ? minus(points[first], points[second]).map((partM) => partM / lengthM) : [1, 0, 0];
    const weight = robustWeight(((distanceM - lengthM) / sigmaM) ** 2) / sigmaM ** 2;
    const [a, b] = [3 * first, 3 * second];
    for (let row = 0; row < 3; row++) {
      pull[a + row] += weight * along[row] * (distanceM - lengthM);
      pull[b + row] -= weight * along[row] * (distanceM - lengthM);
      for (let column = 0; column < 3; column++) {
        const value = weight * (along[row] * along[column]);
        information.add(a + row, a + column, value);
        information.add(b + row, b + column, value);
        information.add(a + row, b + column, -value);
        information.add(b + row, a + column, -value);
      }
    }
  }
  nodes.forEach((node, index) => {
    const point = points[index];
    const tie = (axis: number, targetM: number, weight: number): void => {
      information.add(3 * index + axis, 3 * index + axis, weight);
      pull[3 * index + axis] += weight * (targetM - point[axis]);
    };
    const { held, altitudeM, expected } = node;
    held.forEach((heldM, axis) => heldM !== undefined && tie(axis, heldM, HELD_PER_M2));
    if (altitudeM !== undefined) tie(2, altitudeM, robustWeight(altitudeSquares(node, point)) / ALTITUDE_SIGMA_M ** 2);
    if (!usesPast || !expected) return;
    const weight = robustWeight(pastSquares(node, point, "sigmaM")) / expected.sigmaM ** 2;
    expected.at.forEach((targetM, axis) => tie(axis, targetM, weight));
  });
  return { information, pull };
}

/** The nearest minimum, by Levenberg and Marquardt's method. */
export function refine(group: Group, start: readonly Xyz[], usesPast: boolean): readonly Xyz[] {
  const withHeld = (point: Xyz, node: number): Xyz =>
    point.map((valueM, axis) => group.nodes[node].held[axis] ?? valueM);
  const costOf = (points: readonly Xyz[]): number =>
    misfitOf(group, points) + (usesPast ? surpriseOf(group, points, "sigmaM") : 0);
  let points = start.map(withHeld);
  let [cost, damping] = [costOf(points), FIRST_DAMPING_PER_M2];
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const { information, pull } = normalEquations(group, points, usesPast, damping);
    const step = information.factor()(pull);
    const next = points.map((point, node) =>
      withHeld(
        point.map((valueM, axis) => valueM + step[3 * node + axis]),
        node,
      ),
    );
    const gain = cost - costOf(next);
    if (gain > 0) [points, cost] = [next, cost - gain];
    if (Math.abs(gain) < SETTLED_COST) break;
    damping = gain > 0 ? Math.max(FIRST_DAMPING_PER_M2 / 100, damping / 4) : damping * 8;
  }
  return points;
}

/** Each node's variances, from this cycle's measurements alone, less the `motions` that move the group as a whole. */
export function variancesM2Of(group: Group, points: readonly Xyz[], motions: readonly number[][]): Xyz[] {
  const { information } = normalEquations(group, points, false, FLAT_SIGMA_M ** -2);
  const { size } = information;
  for (const motion of motions) {
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++)
        information.add(row, column, STILL_PER_M2 * motion[row] * motion[column]);
    }
  }
  const solve = information.factor();
  const varianceM2 = (index: number): number => solve(new Float64Array(size).fill(1, index, index + 1))[index];
  return group.nodes.map(({ held }, node) =>
    [0, 1, 2].map((axis) => (held[axis] === undefined ? varianceM2(3 * node + axis) : 0)),
  );
}
