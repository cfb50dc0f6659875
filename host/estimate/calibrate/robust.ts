/** Statistics and least squares that a share of wild ranges cannot move. */
import { Matrix, solve } from "ml-matrix";
import { median } from "../../base/numbers.js";

/** For Gaussian noise, σ over the median absolute deviation. */
const SIGMA_PER_MAD = 1.4826;
/** In σ. This width of Cauchy's weight keeps 95 % of the efficiency of least squares on Gaussian noise. */
const CAUCHY_WIDTH = 2.385;

/** About zero, not about the errors' own middle. */
export function robustSigma(errors: readonly number[]): number {
  return SIGMA_PER_MAD * median(errors.map(Math.abs));
}

export function cauchyWeight(error: number, sigma: number): number {
  return 1 / (1 + (error / (CAUCHY_WIDTH * sigma)) ** 2);
}

export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Says that the sum of factor × unknown, over `terms`, should be `value`. */
export interface Equation {
  terms: readonly (readonly [unknown: number, factor: number])[];
  value: number;
  weight: number;
}

/** The equations must determine every unknown. */
export function leastSquares(unknownCount: number, equations: readonly Equation[]): number[] {
  const normal = Array.from({ length: unknownCount }, () => new Float64Array(unknownCount));
  const right = new Array<number>(unknownCount).fill(0);
  for (const { terms, value, weight } of equations) {
    for (const [row, factor] of terms) {
      right[row] += weight * factor * value;
      for (const [column, other] of terms) normal[row][column] += weight * factor * other;
    }
  }
  return solve(new Matrix(normal), Matrix.columnVector(right)).to1DArray();
}
