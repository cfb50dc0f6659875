import type { Fix } from "../../base/types.js";

/**
 * The least σ that a fix deserves along each axis, for what its method cannot know: that the ranges do not fit it, that
 * nothing has checked it, or that another place fits as well. It never changes, so a smoother can keep it for later.
 */
export class Doubt {
  static readonly NONE = new Doubt(0, 0, 0);
  /** A fix that it has widened is no fix, and the estimator leaves it out. */
  static readonly TOTAL = new Doubt(Infinity, Infinity, Infinity);

  constructor(
    readonly xM: number,
    readonly yM: number,
    readonly zM: number,
  ) {}

  /** The greater of the two along each axis. */
  and(other: Doubt): Doubt {
    if (other === Doubt.NONE || this === Doubt.TOTAL) return this;
    if (this === Doubt.NONE || other === Doubt.TOTAL) return other;
    return new Doubt(Math.max(this.xM, other.xM), Math.max(this.yM, other.yM), Math.max(this.zM, other.zM));
  }

  /** Leaves alone the σ of 0 that z has in 2D. */
  widen(fix: Fix): void {
    if (this === Doubt.NONE) return;
    fix.sigmaXM = Math.max(fix.sigmaXM, this.xM);
    fix.sigmaYM = Math.max(fix.sigmaYM, this.yM);
    if (fix.sigmaZM > 0) fix.sigmaZM = Math.max(fix.sigmaZM, this.zM);
  }
}

export const isWithheld = (fix: Fix): boolean => fix.sigmaXM === Infinity;
