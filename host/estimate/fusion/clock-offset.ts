/** Finds a steady offset between an IMU's clock and that of the ranges, from the motion that both show. */
import { GRID_S, type Path, type Stretch } from "./wiggle.js";

/** Offsets closer than this belong to one peak. */
const PEAK_S = 0.7;

/** One tag's motion, by each clock. */
export interface Motions {
  stretches: readonly Pick<Stretch, "startS" | "wiggle">[];
  path: Path;
}

export interface ClockMatch {
  /** Add it to the IMU's times. */
  offsetS: number;
  /** Sums over the stretches: at that offset, at the best one that is well away from it, and at none. */
  likeness: number;
  rivalLikeness: number;
  unshiftedLikeness: number;
}

/** Tries every offset at which the two overlap. */
export function matchClocks(tags: readonly Motions[]): ClockMatch {
  const sums = new Map<number, number>();
  for (const { stretches, path } of tags) {
    for (const [index, seen] of path.gridWiggles()) {
      for (const { startS, wiggle } of stretches) {
        const shift = index - Math.round(startS / GRID_S);
        sums.set(shift, (sums.get(shift) ?? 0) + wiggle.likeness(seen));
      }
    }
  }
  let [best, likeness, rivalLikeness] = [0, 0, 0];
  for (const [shift, sum] of sums) if (sum > likeness) [best, likeness] = [shift, sum];
  for (const [shift, sum] of sums)
    if (Math.abs(shift - best) * GRID_S > PEAK_S) rivalLikeness = Math.max(rivalLikeness, sum);
  // The top of the parabola through the best and its neighbours.
  const [before, after] = [sums.get(best - 1) ?? 0, sums.get(best + 1) ?? 0];
  const fraction = likeness > 0 ? (after - before) / (2 * (2 * likeness - before - after)) || 0 : 0;
  return { offsetS: (best + fraction) * GRID_S, likeness, rivalLikeness, unshiftedLikeness: sums.get(0) ?? 0 };
}
