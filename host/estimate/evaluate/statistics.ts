import type { Point } from "../../base/types.js";

/** Of the errors' lengths. Every fix weighs the same. */
export interface ErrorStatistics {
  meanM: number;
  /** Standard deviation about the mean, so that RMSE² = mean² + σ². */
  sigmaM: number;
  rmseM: number;
  /** Interpolated between the two nearest ranks. */
  p95M: number;
  maxM: number;
}

export interface ErrorSummary {
  count: number;
  threeD: ErrorStatistics;
  horizontal: ErrorStatistics;
}

export function difference(a: Point, b: Point): Point {
  return { xM: a.xM - b.xM, yM: a.yM - b.yM, zM: a.zM - b.zM };
}

function describe(lengthsM: Float64Array): ErrorStatistics {
  const count = lengthsM.length;
  const meanM = lengthsM.reduce((sum, lengthM) => sum + lengthM, 0) / count;
  const sigmaM = Math.sqrt(lengthsM.reduce((sum, lengthM) => sum + (lengthM - meanM) ** 2, 0) / count);
  lengthsM.sort();
  const rank = 0.95 * (count - 1);
  const [belowM, aboveM] = [lengthsM[Math.floor(rank)], lengthsM[Math.ceil(rank)]];
  const p95M = belowM + (rank % 1) * (aboveM - belowM);
  return { meanM, sigmaM, rmseM: Math.hypot(meanM, sigmaM), p95M, maxM: lengthsM[count - 1] };
}

/** Each error is a position minus its truth. There must be at least one. */
export function summariseErrors(errors: readonly Point[]): ErrorSummary {
  if (errors.length === 0) throw new RangeError("there are no errors to summarise");
  return {
    count: errors.length,
    threeD: describe(Float64Array.from(errors, ({ xM, yM, zM }) => Math.hypot(xM, yM, zM))),
    horizontal: describe(Float64Array.from(errors, ({ xM, yM }) => Math.hypot(xM, yM))),
  };
}
