import { distanceFrom, Vector } from "../linear.js";
import type { Derivatives, LinkEnd, Measurement } from "./measurement.js";

const gradient = new Vector();

/** The latest unfiltered distance on a link. A one-way range between synchronised clocks measures the same. */
export class TwoWayRange implements Measurement {
  readonly errsLong = true;
  timeS = -Infinity;
  valueM = 0;
  obstructed = false;

  constructor(private readonly link: LinkEnd) {}

  predict(point: Vector, offsetM: number, twoD: boolean, derivatives: Derivatives): number {
    const distanceM = distanceFrom(this.link.anchor, point, twoD, gradient);
    derivatives.byPosition(gradient);
    derivatives.byLink(this.link, 1);
    return distanceM + offsetM;
  }
}
