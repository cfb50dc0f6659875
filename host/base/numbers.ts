/** The small sums that every part needs. */
import type { Point } from "./types.js";

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** These three are NaN for no values. */
export const mean = (values: readonly number[]): number => sum(values) / values.length;
export const rms = (values: readonly number[]): number => Math.sqrt(mean(values.map((value) => value * value)));
export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const distanceM = (a: Point, b: Point): number =>
  Math.sqrt((a.xM - b.xM) ** 2 + (a.yM - b.yM) ** 2 + (a.zM - b.zM) ** 2);

/** Never negative zero, which a file would show as "-0". */
export const round = (value: number, decimals: number): number => Number(value.toFixed(decimals)) + 0;

export const fixed = (value: number, decimals: number): string => round(value, decimals).toFixed(decimals);

/** The least step of at least that size which is one of the `factors` times a power of ten. */
export function roundStep(least: number, factors = [1, 2, 5]): number {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * (factors.find((factor) => factor * decade >= least) ?? 10);
}

export const degrees = (angleRad: number): number => (angleRad * 180) / Math.PI;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The variance of an angle about which nothing is known: uniform over a turn. */
export const UNKNOWN_ANGLE_VARIANCE_RAD2 = Math.PI ** 2 / 3;
