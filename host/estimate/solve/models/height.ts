import { Vector } from "../linear.js";
import type { Derivatives, Measurement } from "./measurement.js";

const UP = new Vector().set(0, 0, 1);

/** The site's z by an altitude sensor, once vetted and with its offset taken off. */
export class Height implements Measurement {
  readonly errsLong = false;
  readonly obstructed = false;

  constructor(
    readonly timeS: number,
    readonly valueM: number,
    readonly noiseM2: number,
  ) {}

  predict(point: Vector, _offsetM: number, _twoD: boolean, derivatives: Derivatives): number {
    derivatives.byPosition(UP);
    return point.z;
  }
}
