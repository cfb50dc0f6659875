/** The `thesis` method: intersecting circles in 2D, and the least Σ (|p − a|² − d²)² within bounds in 3D. */
import { intersectCircles } from "./circles.js";
import { type Model, minimise, NormalEquations } from "./least-squares.js";
import { distanceFrom, Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import type { Region } from "./region.js";
import { search } from "./search.js";
import type { Method } from "./method.js";

/** The bound is a sphere around the last fix: as far as an indoor drone can fly, and as far as that fix may be off. */
const TOP_SPEED_M_PER_S = 10;
const SLACK_M = 0.3;
/** What one range of 3 m that is 10 cm off adds to the cost. */
const MIRROR_MARGIN_M4 = (2 * 3 * 0.1) ** 2;

const gradient = new Vector();
const equations = new NormalEquations();

export class ThesisMethod implements Method {
  readonly position = new Vector();
  readonly covariance = new Symmetric();
  readonly offsetM = 0;
  readonly #last = new Vector();
  #reachM = 0;
  #links: readonly Link[] = [];

  constructor(private readonly region: Region) {}

  solve(links: readonly Link[], _timeS: number, elapsedS: number): void {
    const { position, region } = this;
    const { heightM } = region.space;
    this.#links = links;
    if (heightM !== undefined) {
      intersectCircles(links, heightM, position);
      region.confine(position);
    } else if (elapsedS === Infinity) {
      search(this.#cost, links, region, MIRROR_MARGIN_M4, position);
    } else {
      this.#last.copy(position);
      this.#reachM = SLACK_M + TOP_SPEED_M_PER_S * elapsedS;
      minimise(this.#cost, position, this);
    }
    this.#estimateCovariance();
  }

  confine(point: Vector): void {
    const share = this.#reachM / point.distanceTo(this.#last);
    if (share < 1) point.scale(share).add(this.#last, 1 - share);
    this.region.confine(point);
  }

  readonly #cost: Model = (point, into) => {
    let cost = 0;
    for (const { anchor, filteredM } of this.#links) {
      gradient.difference(point, anchor);
      const residualM2 = filteredM ** 2 - gradient.dot(gradient);
      into.add(gradient.scale(2), residualM2, 1);
      cost += residualM2 ** 2;
    }
    return cost;
  };

  /** The thesis gives no σ. This one is from the geometry, the filters' variance and this round's residuals. */
  #estimateCovariance(): void {
    const { twoD, anchorsNeeded } = this.region.space;
    const links = this.#links;
    const spare = links.length - anchorsNeeded + 1;
    let varianceM2 = 0;
    equations.clear();
    for (const link of links) {
      const residualM = link.filteredM - distanceFrom(link.anchor, this.position, twoD, gradient);
      equations.add(gradient, residualM, 1);
      varianceM2 += link.varianceM2 / links.length + residualM ** 2 / spare;
    }
    this.covariance.set(0, 0, 0).add(equations.information.invert(), varianceM2);
  }
}
