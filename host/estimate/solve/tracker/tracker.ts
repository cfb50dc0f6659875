/** The `tracker` method: starts the filter, feeds it, and starts it again when it has lost the tag. */
import { dilute } from "../dilution.js";
import { Symmetric, Vector } from "../linear.js";
import type { Link } from "../link.js";
import { Locator } from "../locate.js";
import type { Measurement } from "../models/measurement.js";
import { arePaired, contrastsOf, spareCount } from "../paired/ties.js";
import type { Region } from "../region.js";
import { OffsetScout } from "../scout.js";
import { LOST_AFTER_S, type Method } from "../method.js";
import { TrackFilter } from "./filter.js";
import { positionState, velocityState } from "./motion.js";

/** A track further outside the room than its error explains is on the wrong side of the anchors. */
const OUTSIDE_M = 0.5;
/** An error in the anchors' own positions moves every fix alike, so no averaging shows it. */
export const UNSEEN_ERROR_M = 0.02;
/** Nor does the filter average out the links' steady biases, which are about this share of their variance. */
const STEADY_SHARE = 0.4;
/** Differences and sums have no scout to show their biases, so they are taken to be those of a clear path. */
const USUAL_BIAS_M = 0.05;
/** Near a plane of anchors a bias moves a fix from distances by far less than its slope there suggests. */
const MOST_NEAR_PLANE_M = 0.25;
/** Anchors on a floor or a ceiling magnify every error in height, so only errors beyond mere noise count there. */
const NOISE_ALONE_M = 0.05;
/** The geometry changes little in this time. */
const ASSESS_EVERY_S = 0.1;
/** With no value to spare, a round may leave one direction open across the room. */
const VAGUE_START_M = 3;

const push = new Vector();

export class TrackerMethod implements Method {
  readonly position = new Vector();
  readonly velocity = new Vector();
  readonly covariance = new Symmetric();
  /** The variance along each axis that the filter knows nothing of. */
  readonly unseenM2 = new Vector();
  readonly filter: TrackFilter;
  readonly #locator: Locator;
  readonly #scout: OffsetScout;
  #fixTimeS = -Infinity;
  #assessedS = -Infinity;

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
    for (const contrast of this.contrastsOf(links, timeS)) this.observe(contrast);
  }

  /** What a blink measures. Nothing, while the tag is lost. */
  contrastsOf(links: readonly Link[], timeS: number): Measurement[] {
    const sinceS = timeS - this.#fixTimeS;
    if (Math.abs(sinceS) > LOST_AFTER_S) return [];
    return contrastsOf(links, push.copy(this.position).add(this.velocity, sinceS), timeS);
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
    if (finding !== "kept" || timeS - this.#assessedS >= ASSESS_EVERY_S) this.#assessUnseen(links, timeS);
    const { x, y, z } = this.unseenM2;
    this.covariance
      .set(state.variance(positionState(0)), state.variance(positionState(1)), state.variance(positionState(2)))
      .addDiagonal(x, y, z);
  }

  #assessUnseen(links: readonly Link[], timeS: number): void {
    const { region } = this;
    const isPaired = arePaired(links);
    const { xx, yy, zz } = isPaired ? dilute(links, this.position, region, USUAL_BIAS_M) : this.#scout.covariance;
    const mostM2 = region.shape.isPlane && !isPaired ? MOST_NEAR_PLANE_M ** 2 : Infinity;
    const isMounted = region.space.isMounted && !isPaired;
    const share = STEADY_SHARE * (isMounted ? Math.max(0, 1 - NOISE_ALONE_M ** 2 / this.#scout.errorM2) : 1);
    const unseenM2 = (ofRoundM2: number): number => UNSEEN_ERROR_M ** 2 + Math.min(share * ofRoundM2, mostM2);
    this.unseenM2.set(unseenM2(xx), unseenM2(yy), unseenM2(zz));
    this.#assessedS = timeS;
  }

  #restart(links: readonly Link[], timeS: number): void {
    const ranges = arePaired(links)
      ? contrastsOf(links, this.position, timeS)
      : links.map((link) => link.range).sort((a, b) => a.timeS - b.timeS);
    const isVague = spareCount(links, this.region.space.twoD) === 0;
    this.filter.restart(this.position, ranges[0].timeS, isVague ? VAGUE_START_M : undefined);
    for (const range of ranges) this.filter.update(range, this.offsetM);
    if (this.region.height) this.filter.update(this.region.height, this.offsetM);
  }
}
