import type { Point } from "../../base/types.js";

/** Every fix weighs the same. Along one axis, the mean and σ keep the errors' signs, and the ranks are of their sizes. */
export interface ErrorStatistics {
  meanM: number;
  /** Standard deviation about the mean, so that RMSE² = mean² + σ². */
  sigmaM: number;
  rmseM: number;
  /** These two are interpolated between the two nearest ranks. */
  medianM: number;
  p95M: number;
  maxM: number;
}

export const AXES = ["x", "y", "z"] as const;
export type Axis = (typeof AXES)[number];

export interface ErrorSummary {
  count: number;
  threeD: ErrorStatistics;
  horizontal: ErrorStatistics;
  axes: Record<Axis, ErrorStatistics>;
}

export function difference(a: Point, b: Point): Point {
  return { xM: a.xM - b.xM, yM: a.yM - b.yM, zM: a.zM - b.zM };
}

export function describeErrors(errorsM: Float64Array): ErrorStatistics {
  const count = errorsM.length;
  const meanM = errorsM.reduce((sum, errorM) => sum + errorM, 0) / count;
  const sigmaM = Math.sqrt(errorsM.reduce((sum, errorM) => sum + (errorM - meanM) ** 2, 0) / count);
  const sizesM = errorsM.map(Math.abs).sort();
  const rankedM = (share: number): number => {
    const rank = share * (count - 1);
    const [belowM, aboveM] = [sizesM[Math.floor(rank)], sizesM[Math.ceil(rank)]];
    return belowM + (rank % 1) * (aboveM - belowM);
  };
  const rmseM = Math.hypot(meanM, sigmaM);
  return { meanM, sigmaM, rmseM, medianM: rankedM(0.5), p95M: rankedM(0.95), maxM: rankedM(1) };
}

/** Each error is a position minus its truth. There must be at least one. */
export function summariseErrors(errors: readonly Point[]): ErrorSummary {
  if (errors.length === 0) throw new RangeError("there are no errors to summarise");
  const along = (axis: Axis): ErrorStatistics =>
    describeErrors(Float64Array.from(errors, (error) => error[`${axis}M`]));
  return {
    count: errors.length,
    threeD: describeErrors(Float64Array.from(errors, ({ xM, yM, zM }) => Math.hypot(xM, yM, zM))),
    horizontal: describeErrors(Float64Array.from(errors, ({ xM, yM }) => Math.hypot(xM, yM))),
    axes: { x: along("x"), y: along("y"), z: along("z") },
  };
}
