/** Turns a round's differences or sums into one distance for each link. */
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import type { Link } from "../link.js";

/** The noise of a pair, and how fast a tag makes an old one wrong. Only their ratio matters. */
const NOISE_M = 0.07;
const SPEED_M_PER_S = 1;

/** The distance on `b`, plus `factorA` times that on `a`. */
export interface Pair {
  a: Link;
  b: Link;
  factorA: 1 | -1;
  valueM: number;
  timeS: number;
  obstructed: boolean;
}

/** Follows the pairs outwards from `root`, and returns the links that they reach. */
function spread(root: Link, pairs: readonly Pair[]): Link[] {
  Object.assign(root, { tie: root.index, sign: 1, filteredM: 0 });
  const tie = [root];
  for (const link of tie) {
    for (const { a, b, factorA, valueM } of pairs) {
      const other = a === link ? b : b === link ? a : undefined;
      if (!other || other.tie !== undefined) continue;
      other.tie = root.tie;
      other.sign = -factorA * link.sign;
      other.filteredM = (other === b ? valueM : factorA * valueM) - factorA * link.filteredM;
      tie.push(other);
    }
  }
  return tie.sort((one, other) => one.index - other.index);
}

/** Where pairs form loops, they say more than the distances can hold, and the least squares settle it. */
function reconcile(tie: readonly Link[], pairs: readonly Pair[], timeS: number): void {
  // A loop of an odd number of sums leaves no unknown.
  const isDetermined = pairs.some(({ a, b, factorA }) => b.sign !== -factorA * a.sign);
  const normal = Matrix.zeros(tie.length, tie.length);
  const pull = Matrix.zeros(tie.length, 1);
  if (!isDetermined) normal.set(0, 0, 1 / NOISE_M ** 2);
  for (const { a, b, factorA, valueM, timeS: thenS } of pairs) {
    const weight = 1 / (NOISE_M ** 2 + (SPEED_M_PER_S * (timeS - thenS)) ** 2);
    const row = [
      [tie.indexOf(a), factorA],
      [tie.indexOf(b), 1],
    ];
    for (const [i, factor] of row) {
      pull.set(i, 0, pull.get(i, 0) + weight * factor * valueM);
      for (const [j, other] of row) normal.set(i, j, normal.get(i, j) + weight * factor * other);
    }
  }
  const distancesM = new CholeskyDecomposition(normal).solve(pull);
  for (const [i, link] of tie.entries()) {
    link.filteredM = distancesM.get(i, 0);
    if (isDetermined) link.sign = 0;
  }
}

/** Writes each link's distance, tie and time, and returns the links, tie by tie. */
export function unravel(pairs: readonly Pair[], timeS: number): Link[] {
  const heard = [...new Set(pairs.flatMap(({ a, b }) => [a, b]))].sort((one, other) => one.index - other.index);
  for (const link of heard) {
    link.tie = undefined;
    link.timeS = -Infinity;
    link.range.obstructed = false;
  }
  for (const pair of pairs) {
    for (const link of [pair.a, pair.b]) link.timeS = Math.max(link.timeS, pair.timeS);
    pair.b.range.obstructed ||= pair.obstructed;
  }
  return heard.flatMap((root) => {
    if (root.tie !== undefined) return [];
    const tie = spread(root, pairs);
    const own = pairs.filter(({ a }) => a.tie === root.tie);
    if (own.length >= tie.length) reconcile(tie, own, timeS);
    return tie;
  });
}
