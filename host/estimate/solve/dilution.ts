import { NormalEquations } from "./least-squares.js";
import { distanceFrom, type Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import { arePaired, eliminate, type Share, tiesOf } from "./paired/ties.js";
import type { Region } from "./region.js";

const equations = new NormalEquations();
const shares: Share[] = [];

/** The covariance of a fix whose links are each off by `errorM`, from the geometry alone. It lasts until the next call. */
export function dilute(links: readonly Link[], position: Vector, { space, height }: Region, errorM: number): Symmetric {
  for (const { index, anchor } of links) {
    const share = (shares[index] ??= { gradient: new Vector(), residualM: 0, weight: 0 });
    share.weight = 1 / errorM ** 2;
    distanceFrom(anchor, position, space.twoD, share.gradient);
  }
  if (arePaired(links)) for (const tie of tiesOf(links)) eliminate(tie, shares);
  equations.clear();
  for (const { index } of links) equations.add(shares[index].gradient, 0, shares[index].weight);
  // Where the ranges are off by much, an altitude is what they are judged against, and it may be the one at fault.
  if (height) equations.addHeight(0, 1 / Math.max(height.noiseM2, errorM ** 2));
  return equations.information.invert();
}
