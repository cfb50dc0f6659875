/** What one round says of the two sides of a plane of anchors. */
import { Vector } from "../linear.js";
import type { Link } from "../link.js";
import type { Space } from "../region.js";
import type { Shape } from "../shape.js";
import { placeWeight } from "./place.js";
import { type Errors, Profile } from "./profile.js";

/** Steps on each side of the plane. They reach this far beyond the tag's own distance from it. */
const STEPS = 12;
const REACH_SHARE = 1.2;
const REACH_M = 1;
/** Two places are distinct if the fit between them is worse by this cost. */
const RIDGE_COST = 1;
/** A place is no rival beyond this cost, which is less than that of calling one range wild. */
const GONE_COST = 5;

const away = new Vector();

/** The steps on one side of the plane, summed. */
class Half {
  /** The weight by the ranges alone, that with the floor and the room, and the part of that which is near the plane. */
  rangeWeight = 0;
  weight = 0;
  nearWeight = 0;
  leastCost = 0;
  /** The mean square of their distances from the fix, along each axis. */
  readonly squaresM2 = new Vector();

  constructor(
    private readonly profile: Profile,
    private readonly firstStep: number,
  ) {}

  sum(space: Space, plane: Shape, fix: Vector, nearM: number): void {
    const { points, costs } = this.profile;
    const [first, end] = [this.firstStep, this.firstStep + STEPS];
    this.rangeWeight = this.weight = this.nearWeight = 0;
    this.leastCost = Infinity;
    this.squaresM2.set(0, 0, 0);
    for (let k = first; k < end; k++) this.leastCost = Math.min(this.leastCost, costs[k]);
    for (let k = first; k < end; k++) {
      const fit = Math.exp(this.leastCost - costs[k]);
      const weight = fit * placeWeight(space, points[k], plane.normal);
      this.rangeWeight += fit;
      this.weight += weight;
      if (Math.abs(plane.elevationM(points[k])) < nearM) this.nearWeight += weight;
      const { x, y, z } = away.difference(points[k], fix);
      this.squaresM2.add(away.set(x * x, y * y, z * z), weight);
    }
    this.squaresM2.scale(1 / this.weight);
  }
}

/** Odds are logarithms, for the side along the plane's normal. Everything lasts until the next scan. */
export class Sides {
  readonly profile = new Profile(2 * STEPS);
  readonly #back = new Half(this.profile, 0);
  readonly #front = new Half(this.profile, STEPS);

  /** `side` is positive along the normal. */
  on(side: number): Half {
    return side > 0 ? this.#front : this.#back;
  }

  scan(links: readonly Link[], timeS: number, errors: Errors, plane: Shape, fix: Vector): void {
    const elevationM = plane.elevationM(fix);
    const stepM = (REACH_SHARE * Math.abs(elevationM) + REACH_M) / STEPS;
    this.profile.scan(links, timeS, errors, fix, plane.normal, (0.5 - STEPS) * stepM - elevationM, stepM);
  }

  /** Call after a scan, and again if the fix moves. `nearM` is the distance from the plane that counts as near. */
  sum(space: Space, plane: Shape, fix: Vector, nearM: number): void {
    this.#back.sum(space, plane, fix, nearM);
    this.#front.sum(space, plane, fix, nearM);
  }

  get rangeOdds(): number {
    const [back, front] = [this.#back, this.#front];
    return back.leastCost - front.leastCost + Math.log(front.rangeWeight / back.rangeWeight);
  }

  /** What the floor and the room add. */
  get placeOdds(): number {
    const [back, front] = [this.#back, this.#front];
    return Math.log((front.weight / front.rangeWeight) * (back.rangeWeight / back.weight));
  }

  /** Whether each side has a place of its own that fits. */
  get areTwoPlaces(): boolean {
    const ridgeCost = Math.min(this.profile.costs[STEPS - 1], this.profile.costs[STEPS]);
    const rivalCost = Math.max(this.#back.leastCost, this.#front.leastCost);
    return ridgeCost > rivalCost + RIDGE_COST && rivalCost < GONE_COST;
  }

  isRuledOut(side: number): boolean {
    return this.on(side).leastCost > GONE_COST;
  }
}
