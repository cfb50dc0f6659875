/**
 * Differences give the distances of the links that they join only up to one unknown, such as the time of a blink. So do
 * most sums. Those links form a tie. Giving the unknown its best value, with each link's error independent, is
 * generalised least squares on the differences with their full covariance, and no anchor is special.
 */
import { median } from "../../../base/numbers.js";
import { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { Combination } from "../models/combination.js";
import type { Measurement } from "../models/measurement.js";

/** A link's part in a fit. */
export interface Share {
  readonly gradient: Vector;
  residualM: number;
  weight: number;
}

const meanGradient = new Vector();

/** Whether the links' distances come from differences or sums. */
export const arePaired = (links: readonly Link[]): boolean => links[0].tie !== undefined;

/** The links of one tie must be neighbours. */
export function tiesOf(links: readonly Link[]): Link[][] {
  const ties: Link[][] = [];
  for (const [i, link] of links.entries()) {
    if (link.sign === 0) continue;
    if (i > 0 && links[i - 1].tie === link.tie) ties[ties.length - 1].push(link);
    else ties.push([link]);
  }
  return ties;
}

/** How many more values the links hold than the position and the ties' unknowns use up. */
export const spareCount = (links: readonly Link[], twoD: boolean): number =>
  links.length - (arePaired(links) ? tiesOf(links).length : 0) - (twoD ? 2 : 3);

/** Gives the tie's unknown the value that most of its links agree on, as seen from `point`, and takes it off them. */
export function level(tie: readonly Link[], point: Vector): void {
  const unknownM = median(tie.map((link) => link.sign * (link.filteredM - link.anchor.distanceTo(point))));
  for (const link of tie) link.filteredM -= link.sign * unknownM;
}

/** Takes from residuals and gradients what the tie's unknown can explain. Returns the sum of the weights. */
export function eliminate(tie: readonly Link[], shares: readonly Share[]): number {
  let weights = 0;
  let meanM = 0;
  meanGradient.set(0, 0, 0);
  for (const { index, sign } of tie) {
    const { gradient, residualM, weight } = shares[index];
    weights += weight;
    meanM += sign * weight * residualM;
    meanGradient.add(gradient, sign * weight);
  }
  for (const { index, sign } of tie) {
    shares[index].residualM -= (sign * meanM) / weights;
    shares[index].gradient.add(meanGradient, -sign / weights);
  }
  return weights;
}

/**
 * What the links say, as measurements with independent noise: each link against the mean of those before it in its tie
 * (Helmert's contrasts). Those that fit `point` worst come last, so that an outlier spoils no measurement but its own.
 */
export function contrastsOf(links: readonly Link[], point: Vector, timeS: number): Measurement[] {
  const measure = (members: Link[], factors: number[]): Measurement => {
    const valueM = members.reduce((sum, link, i) => sum + factors[i] * link.filteredM, 0);
    const obstructed = members.some((link) => link.range.obstructed);
    return new Combination(members, factors, valueM, timeS, obstructed);
  };
  const misfitM = (link: Link): number => Math.abs(link.filteredM - link.anchor.distanceTo(point));
  const measurements = links.filter(({ sign }) => sign === 0).map((link) => measure([link], [1]));
  for (const tie of tiesOf(links)) {
    level(tie, point);
    tie.sort((a, b) => Number(a.range.obstructed) - Number(b.range.obstructed) || misfitM(a) - misfitM(b));
    for (let count = 1; count < tie.length; count++) {
      const members = tie.slice(0, count + 1);
      const factors = members.map(({ sign }, i) => (i === count ? sign : -sign / count));
      measurements.push(measure(members, factors));
    }
  }
  return measurements;
}
