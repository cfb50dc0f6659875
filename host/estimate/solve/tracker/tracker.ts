/** The `tracker` method: starts the filter, feeds it, and starts it again when it has lost the tag. */
import { Symmetric, Vector } from "../linear.js";
import type { Link } from "../link.js";
import { Locator } from "../locate.js";
import type { Measurement } from "../models/measurement.js";
import { arePaired, contrastsOf, spareCount } from "../paired/ties.js";
import type { Region } from "../region.js";
import { OffsetScout } from "../scout.js";
import { LOST_AFTER_S, type Method } from "../tag-solver.js";
import { TrackFilter } from "./filter.js";
import { positionState, velocityState } from "./motion.js";

/** A track further outside the room than its error explains is on the wrong side of the anchors. */
const OUTSIDE_M = 0.5;
/** The anchors' own positions and the links' steady biases move every fix alike, so no averaging shows them. */
export const UNSEEN_ERROR_M = 0.02;
/** With no value to spare, a round may leave one direction open across the room. */
const VAGUE_START_M = 3;

const push = new Vector();

export class TrackerMethod implements Method {
  readonly position = new Vector();
  readonly velocity = new Vector();
  readonly covariance = new Symmetric();
  readonly filter: TrackFilter;
  readonly #locator: Locator;
  readonly #scout: OffsetScout;
  #fixTimeS = -Infinity;

  constructor(protected readonly region: Region) {
    this.filter = new TrackFilter(region.space.anchorCount, region.space.twoD);
    this.#locator = new Locator(region);
    this.#scout = new OffsetScout(region);
  }

  get offsetM(): number {
    return this.#scout.offsetM;
  }

  observe(measurement: Measurement): void {
    if (Math.abs(measurement.timeS - this.#fixTimeS) <= LOST_AFTER_S) this.filter.update(measurement, this.offsetM);
  }

  observeBlink(links: readonly Link[], timeS: number): void {
    const sinceS = timeS - this.#fixTimeS;
    if (Math.abs(sinceS) > LOST_AFTER_S) return;
    for (const contrast of contrastsOf(links, push.copy(this.position).add(this.velocity, sinceS), timeS)) {
      this.observe(contrast);
    }
  }

  solve(links: readonly Link[], timeS: number, elapsedS: number): void {
    const { filter, position, velocity, region } = this;
    this.#scout.update(links, timeS, elapsedS);
    region.confine(filter.read(positionState, position));
    const outside = position.distanceTo(filter.read(positionState, push)) > OUTSIDE_M;
    const finding = this.#locator.check(links, this.offsetM, position, timeS, outside ? Infinity : elapsedS);
    if (finding !== "kept") this.#restart(links, timeS);
    this.#fixTimeS = timeS;

    filter.read(velocityState, velocity);
    region.keepToSide(filter.read(positionState, position));
    const pushM = push.difference(position, filter.read(positionState, push)).length();
    if (pushM > 0) {
      filter.write(positionState, position);
      filter.write(velocityState, velocity.add(push, Math.max(0, -velocity.dot(push)) / pushM ** 2));
    }
    region.confine(position);
    const { state } = filter;
    this.covariance
      .set(state.variance(positionState(0)), state.variance(positionState(1)), state.variance(positionState(2)))
      .addDiagonal(UNSEEN_ERROR_M ** 2);
  }

  #restart(links: readonly Link[], timeS: number): void {
    const ranges = arePaired(links)
      ? contrastsOf(links, this.position, timeS)
      : links.map((link) => link.range).sort((a, b) => a.timeS - b.timeS);
    const isVague = spareCount(links, this.region.space.twoD) === 0;
    this.filter.restart(this.position, ranges[0].timeS, isVague ? VAGUE_START_M : undefined);
    for (const range of ranges) this.filter.update(range, this.offsetM);
  }
}
