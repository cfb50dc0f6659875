/** One figure for how badly a fix fits its ranges. */
import type { Link } from "../link.js";

/** Antenna direction and reflections leave residuals up to this size on healthy links. */
export const USUAL_M = 0.25;
/** An older range of the round is allowed what a tag at this speed would have changed it by. */
const SPEED_M_PER_S = 0.5;
/** An uncalibrated antenna delay puts an offset within these limits on every range. */
const LEAST_OFFSET_M = -0.7;
const MOST_OFFSET_M = 1.2;

const sizesM: number[] = [];

export const isUsualOffset = (offsetM: number): boolean => offsetM >= LEAST_OFFSET_M && offsetM <= MOST_OFFSET_M;

/** The largest residual but for `excused` wild ones; 0 if that is of the usual size. */
export function misfitOf(links: readonly Link[], timeS: number, excused: number): number {
  let count = 0;
  for (const link of links) {
    const sizeM = Math.abs(link.residualM) - SPEED_M_PER_S * (timeS - link.timeS);
    if (!(sizeM <= USUAL_M)) sizesM[count++] = sizeM;
  }
  if (count <= excused) return 0;
  return sizesM.slice(0, count).sort((a, b) => b - a)[excused];
}
