/** A first layout from distances alone, and the frame that it is finally given. Points are arrays of x, y and z. */
import { EigenvalueDecomposition, Matrix, QrDecomposition, SingularValueDecomposition } from "ml-matrix";
import type { Pair } from "./pairs.js";

/** A direction is only taken from an anchor that stands at least this share of the furthest one's way along it. */
const AXIS_SHARE = 0.5;

/**
 * Classical multidimensional scaling, in the plane if heights are given. A pair that was not heard takes the shortest
 * way through others. Undefined if there is no such way.
 */
export function roughLayout(
  count: number,
  pairs: readonly Omit<Pair, "noiseM">[],
  heightsM?: readonly number[],
): number[][] | undefined {
  const apartM = Array.from({ length: count }, (_, row) =>
    Array.from({ length: count }, (_, column) => (row === column ? 0 : Infinity)),
  );
  for (const { first, second, distanceM } of pairs) {
    const riseM = heightsM ? heightsM[first] - heightsM[second] : 0;
    apartM[first][second] = apartM[second][first] = Math.sqrt(Math.max(0, distanceM ** 2 - riseM ** 2));
  }
  const waysM = apartM.map((row) => [...row]);
  for (const [via, onward] of waysM.entries()) {
    for (const row of waysM) row.forEach((wayM, column) => (row[column] = Math.min(wayM, row[via] + onward[column])));
  }
  if (waysM[0].includes(Infinity)) return undefined;

  const squares = apartM.map((row, from) =>
    row.map((direct, to) => (direct < Infinity ? direct : waysM[from][to]) ** 2),
  );
  const centring = Matrix.eye(count).sub(1 / count);
  const products = centring.mmul(new Matrix(squares)).mmul(centring).mul(-0.5);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(products, { assumeSymmetric: true });
  // The eigenvalues rise.
  const along = (node: number, rank: number): number =>
    eigenvectorMatrix.get(node, count - rank) * Math.sqrt(Math.abs(realEigenvalues[count - rank]));
  return apartM.map((_, node) => [along(node, 1), along(node, 2), heightsM?.[node] ?? along(node, 3)]);
}

const freePart = (points: readonly number[][], axes: number): Matrix =>
  new Matrix(points.map((point) => point.slice(0, axes)));

const withFreePart = (points: readonly number[][], part: Matrix): number[][] =>
  points.map((point, node) => [...part.getRow(node), ...point.slice(part.columns)]);

/** Puts the first point at the origin. `pointers` are the points that fix +x, then the side of +y, then that of +z. */
export function frameByConvention(
  points: readonly number[][],
  axes: number,
): { points: number[][]; pointers: number[] } {
  const rest = freePart(points, axes).subRowVector(points[0].slice(0, axes));
  const framed = new Matrix(points.length, axes);
  const pointers = Array.from({ length: axes }, (_, axis) => {
    const lengthsM = rest.to2DArray().map((row) => Math.hypot(...row));
    const pointer = lengthsM.findIndex((lengthM) => lengthM >= AXIS_SHARE * Math.max(...lengthsM));
    const direction = rest.getRowVector(pointer).div(lengthsM[pointer] || 1);
    const along = rest.mmul(direction.transpose());
    framed.setColumn(axis, along);
    rest.sub(along.mmul(direction));
    return pointer;
  });
  return { points: withFreePart(points, framed), pointers };
}

/** Turns, mirrors and shifts the points to lie as near as they can to a sketch of them. */
export function frameBySketch(points: readonly number[][], axes: number, sketch: readonly number[][]): number[][] {
  const [from, to] = [freePart(points, axes), freePart(sketch, axes)];
  const centre = to.mean("column");
  const svd = new SingularValueDecomposition(from.center("column").transpose().mmul(to.center("column")));
  const turn = svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose());
  return withFreePart(points, from.mmul(turn).addRowVector(centre));
}

/** Each point's standard deviation against the layout as a whole: without the shifts and turns that move all alike. */
export function sigmasWithinLayoutM(points: readonly number[][], axes: number, covariance: Matrix): number[] {
  const size = points.length * axes;
  const motions: number[][] = [];
  const addMotion = (step: (point: number[], axis: number) => number): void =>
    void motions.push(points.flatMap((point) => Array.from({ length: axes }, (_, axis) => step(point, axis))));
  for (let a = 0; a < axes; a++) {
    addMotion((_, axis) => Number(axis === a));
    for (let b = 0; b < a; b++) addMotion((point, axis) => (axis === a ? point[b] : axis === b ? -point[a] : 0));
  }
  const basis = new QrDecomposition(new Matrix(motions).transpose()).orthogonalMatrix;
  const keep = Matrix.eye(size).sub(basis.mmul(basis.transpose()));
  const variances = keep
    .mmul(covariance.subMatrix(0, size - 1, 0, size - 1))
    .mmul(keep)
    .diag();
  return points.map((_, node) => Math.sqrt(variances.slice(node * axes, (node + 1) * axes).reduce((a, b) => a + b)));
}
