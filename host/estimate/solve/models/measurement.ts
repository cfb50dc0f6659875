/** What the tracker and the smoother need to know of a kind of measurement. */
import type { Vector } from "../linear.js";

/** The anchor at the far end of one of a tag's links. */
export interface LinkEnd {
  /** The anchor's place in the site's list. */
  readonly index: number;
  readonly anchor: Vector;
}

/** Takes the derivatives of a predicted value. */
export interface Derivatives {
  byPosition(gradient: Vector): void;
  /** The value holds `factor` times this link's bias and noise. Values that share a link share its bias. */
  byLink(link: LinkEnd, factor: number): void;
}

export interface Measurement {
  readonly timeS: number;
  readonly valueM: number;
  readonly obstructed: boolean;
  /** Noise of its own, beside that of its links. */
  readonly noiseM2?: number;
  /** Whether a reflection can only make the value greater. */
  readonly errsLong: boolean;
  /**
   * Returns what a tag at `point` would measure if every path were `offsetM` long, and gives the derivatives, each
   * once. The filter adds the links' own biases.
   */
  predict(point: Vector, offsetM: number, twoD: boolean, derivatives: Derivatives): number;
}
