/** The rotation and shift that best lay one set of points on another, by Horn's unit quaternions (1987). */
import type { Point } from "../../base/types.js";
import { difference } from "./statistics.js";

/** Maps p to `rotation` · p + `translation`. It never scales or mirrors. */
export interface RigidTransform {
  /** 3 × 3, by rows. */
  rotation: number[][];
  translation: Point;
}

export interface RigidFit extends RigidTransform {
  /** Mean squared distance between the pairs after the transform. */
  residualM2: number;
  /** The same after the best shift and no knowledge of which point is which: the sum of both sets' variances. */
  spreadM2: number;
  /** Variance, shared by both sets, across their longest axis. Only that fixes the rotation about the axis. */
  offAxisSpreadM2: number;
}

/** Jacobi's method converges quadratically; a 4 × 4 matrix needs about five sweeps. */
const JACOBI_SWEEPS = 8;
/** Where several rotations fit alike, this tips the choice to the smallest. It is far below any real spread. */
const IDENTITY_PREFERENCE_M2 = 1e-10;
/** Gaussian errors in 3D pass this multiple of their median about once in ten million; a mirrored fix does at once. */
const OUTLIER_MEDIANS = 4;
/** Outliers bend the first fit and so hide some of themselves. */
const MAX_REFITS = 2;

export function transformPoint({ rotation, translation }: RigidTransform, { xM, yM, zM }: Point): Point {
  const along = (row: number[]): number => row[0] * xM + row[1] * yM + row[2] * zM;
  return {
    xM: along(rotation[0]) + translation.xM,
    yM: along(rotation[1]) + translation.yM,
    zM: along(rotation[2]) + translation.zM,
  };
}

/** Eigenvalues, largest first, with their vectors. Overwrites the symmetric matrix. */
function eigenpairs(matrix: number[][]): { value: number; vector: number[] }[] {
  const vectors = matrix.map((row, i) => row.map((_, j): number => (i === j ? 1 : 0)));
  for (let sweep = 0; sweep < JACOBI_SWEEPS; sweep++) {
    for (let p = 0; p < matrix.length; p++) {
      for (let q = p + 1; q < matrix.length; q++) {
        if (Math.abs(matrix[p][q]) <= Number.EPSILON * Math.abs(matrix[q][q] - matrix[p][p])) continue;
        const angle = Math.atan((2 * matrix[p][q]) / (matrix[q][q] - matrix[p][p])) / 2;
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        for (const row of matrix) [row[p], row[q]] = [cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]];
        for (const rows of [matrix, vectors]) {
          const [first, second] = [rows[p], rows[q]];
          rows[p] = first.map((value, k) => cos * value - sin * second[k]);
          rows[q] = first.map((value, k) => sin * value + cos * second[k]);
        }
      }
    }
  }
  return vectors.map((vector, i) => ({ value: matrix[i][i], vector })).sort((a, b) => b.value - a.value);
}

function centroid(points: readonly Point[]): Point {
  const sum = { xM: 0, yM: 0, zM: 0 };
  for (const { xM, yM, zM } of points) {
    sum.xM += xM;
    sum.yM += yM;
    sum.zM += zM;
  }
  return { xM: sum.xM / points.length, yM: sum.yM / points.length, zM: sum.zM / points.length };
}

function rotationOf([w, x, y, z]: number[]): number[][] {
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ];
}

function fitLeastSquares(from: readonly Point[], to: readonly Point[]): RigidFit {
  const [fromCentre, toCentre] = [centroid(from), centroid(to)];
  const sums = new Float64Array(9);
  let spreadM2 = 0;
  for (let index = 0; index < from.length; index++) {
    const a = difference(from[index], fromCentre);
    const b = difference(to[index], toCentre);
    for (let row = 0; row < 3; row++) {
      const along = row === 0 ? a.xM : row === 1 ? a.yM : a.zM;
      sums[3 * row] += along * b.xM;
      sums[3 * row + 1] += along * b.yM;
      sums[3 * row + 2] += along * b.zM;
    }
    spreadM2 += (a.xM ** 2 + a.yM ** 2 + a.zM ** 2 + b.xM ** 2 + b.yM ** 2 + b.zM ** 2) / from.length;
  }
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = sums.map((sum) => sum / from.length);
  const [best, second] = eigenpairs([
    [xx + yy + zz + IDENTITY_PREFERENCE_M2, yz - zy, zx - xz, xy - yx],
    [yz - zy, xx - yy - zz, xy + yx, zx + xz],
    [zx - xz, xy + yx, yy - xx - zz, yz + zy],
    [xy - yx, zx + xz, yz + zy, zz - xx - yy],
  ]);
  const rotation = rotationOf(best.vector);
  const turnedCentre = transformPoint({ rotation, translation: { xM: 0, yM: 0, zM: 0 } }, fromCentre);
  return {
    rotation,
    translation: difference(toCentre, turnedCentre),
    residualM2: Math.max(0, spreadM2 - 2 * (best.value - IDENTITY_PREFERENCE_M2)),
    spreadM2,
    offAxisSpreadM2: (best.value - second.value) / 2,
  };
}

/**
 * Least squares over one or more pairs, `from[i]` with `to[i]`, leaving out gross outliers.
 * The mean distance that remains counts every pair, outliers too.
 */
export function fitRigid(from: readonly Point[], to: readonly Point[]): RigidFit & { meanDistanceM: number } {
  let fit = fitLeastSquares(from, to);
  const distancesM = new Float64Array(from.length);
  for (let refits = 0; ; refits++) {
    let sumM = 0;
    for (let index = 0; index < from.length; index++) {
      const { xM, yM, zM } = difference(transformPoint(fit, from[index]), to[index]);
      sumM += distancesM[index] = Math.sqrt(xM * xM + yM * yM + zM * zM);
    }
    const sortedM = distancesM.toSorted();
    const limitM = OUTLIER_MEDIANS * sortedM[from.length >> 1];
    if (refits === MAX_REFITS || sortedM[from.length - 1] <= limitM)
      return { ...fit, meanDistanceM: sumM / from.length };
    const isInlier = (_: Point, index: number): boolean => distancesM[index] <= limitM;
    fit = fitLeastSquares(from.filter(isInlier), to.filter(isInlier));
  }
}
