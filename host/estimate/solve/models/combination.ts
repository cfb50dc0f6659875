/** Differences and sums of distances. They share the bias of each link that they have in common. */
import { distanceFrom, Vector } from "../linear.js";
import type { Derivatives, LinkEnd, Measurement } from "./measurement.js";

const ofLink = new Vector();
const gradient = new Vector();

/** Σ factor · distance, over links that all differ. */
export class Combination implements Measurement {
  /** A reflection on a link that is subtracted makes the value smaller. */
  readonly errsLong: boolean;

  constructor(
    private readonly links: readonly LinkEnd[],
    private readonly factors: readonly number[],
    readonly valueM: number,
    readonly timeS: number,
    readonly obstructed: boolean,
  ) {
    this.errsLong = factors.every((factor) => factor > 0);
  }

  predict(point: Vector, offsetM: number, twoD: boolean, derivatives: Derivatives): number {
    let valueM = 0;
    gradient.set(0, 0, 0);
    for (const [i, link] of this.links.entries()) {
      valueM += this.factors[i] * (distanceFrom(link.anchor, point, twoD, ofLink) + offsetM);
      gradient.add(ofLink, this.factors[i]);
      derivatives.byLink(link, this.factors[i]);
    }
    derivatives.byPosition(gradient);
    return valueM;
  }
}
