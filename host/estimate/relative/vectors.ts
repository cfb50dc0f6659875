/** Points and directions as arrays of x, y and z. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";

export type Xyz = readonly number[];

export const ORIGIN: Xyz = [0, 0, 0];
export const UNIT_AXES: readonly Xyz[] = Matrix.eye(3).to2DArray();

export const dot = (a: Xyz, b: Xyz): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** a + factor · b */
export const plus = (a: Xyz, b: Xyz, factor = 1): Xyz => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];
export const minus = (a: Xyz, b: Xyz): Xyz => plus(a, b, -1);
export const apartM = (a: Xyz, b: Xyz): number =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);

export function centreOf(points: readonly Xyz[], weights = points.map(() => 1)): Xyz {
  const total = weights.reduce((sum, weight) => sum + weight);
  return points.reduce((centre, point, index) => plus(centre, point, weights[index] / total), ORIGIN);
}

/** Directions at right angles within those given, from that in which the points spread most, with the RMS spread. */
export function spreadsOf(
  points: readonly Xyz[],
  within: readonly Xyz[],
  centre = centreOf(points),
): { direction: Xyz; spreadM: number }[] {
  const offsets = new Matrix(points.map((point) => within.map((axis) => dot(minus(point, centre), axis))));
  const products = offsets.transpose().mmul(offsets).div(points.length);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(products, { assumeSymmetric: true });
  return realEigenvalues
    .map((varianceM2, column) => ({
      direction: within.reduce((sum, axis, row) => plus(sum, axis, eigenvectorMatrix.get(row, column)), ORIGIN),
      spreadM: Math.sqrt(Math.max(0, varianceM2)),
    }))
    .reverse();
}

/** Reflects in the plane that fits `others` best, or in the upright one if `within` is x and y. */
export function mirrorIn(others: readonly Xyz[], within: readonly Xyz[]): (point: Xyz) => Xyz {
  const centre = centreOf(others);
  const normal = spreadsOf(others, within, centre)[within.length - 1].direction;
  return (point) => plus(point, normal, -2 * dot(minus(point, centre), normal));
}
