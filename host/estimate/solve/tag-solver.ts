/** Has a method solve those of one tag's rounds that can be solved, and says why the others cannot. */
import type { Fix, ImuSample, Warn } from "../../base/types.js";
import type { DisagreementWatch } from "./disagreement.js";
import type { Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import type { Measurement } from "./models/measurement.js";
import { arePaired, level, spareCount, tiesOf } from "./paired/ties.js";
import { Region, type Space } from "./region.js";
import { Shape } from "./shape.js";

/** After this long without a fix, the last one says little about where the tag is. */
export const LOST_AFTER_S = 1.5;
/** Joining in mid-round or losing a few frames is no cause for a warning. */
const WARN_AFTER_S = 1;

/** A way of placing one tag. */
export interface Method {
  readonly position: Vector;
  readonly covariance: Symmetric;
  readonly velocity?: Vector;
  /** What it takes all the tag's ranges to be long by. */
  readonly offsetM: number;
  /** Takes each unfiltered measurement as it comes. */
  observe?(measurement: Measurement): void;
  /** Takes the links of one blink, in place of its differences. */
  observeBlink?(links: readonly Link[], timeS: number): void;
  /** Takes a sample of the tag's IMU. Returns whether the ranges have paused, so that their round must end. */
  feel?(sample: ImuSample): boolean;
  /** Adds the fixes with which the IMU carries the tag through a gap. */
  carry?(fixes: Fix[]): void;
  /** Takes over each fix, and adds to `fixes` those that are final. Without it, every fix is final at once. */
  deliver?(fix: Fix, fixes: Fix[]): void;
  /** `links` are fresh and enough for a fix. `elapsedS` is since the last fix, and Infinity if the tag was lost. */
  solve(links: readonly Link[], timeS: number, elapsedS: number): void;
}

export class TagSolver {
  readonly method: Method;
  readonly #region: Region;
  /** Those of the last round. */
  readonly #links: Link[] = [];
  #shapeIsCurrent = false;
  #timeS = -Infinity;
  #fixTimeS = -Infinity;
  #failingSinceS = Infinity;
  #explained = false;

  constructor(
    private readonly tag: string,
    space: Space,
    createMethod: (region: Region) => Method,
    private readonly warn: Warn,
    private readonly watch: DisagreementWatch | undefined,
  ) {
    this.#region = new Region(space);
    this.method = createMethod(this.#region);
  }

  solve(heard: readonly Link[], timeS: number, fixes: Fix[]): void {
    const { method } = this;
    const links = this.#links;
    const isPaired = arePaired(heard);
    const sinceFixS = timeS - this.#fixTimeS;
    const lost = sinceFixS > LOST_AFTER_S;
    this.#timeS = timeS;
    this.#take(heard);
    if (lost && this.watch && !isPaired) {
      this.watch.markStrays(this.tag, links);
      this.#take(heard);
    }

    const { space } = this.#region;
    if (links.length < space.anchorsNeeded || spareCount(links, space.twoD) < 0) return this.#fail();
    if (lost || !this.#shapeIsCurrent) {
      const points = links.map((link) => link.anchor);
      const shape = points.length === space.anchorCount ? space.shape : new Shape(points, space.twoD);
      this.#region.hear(shape, lost ? undefined : method.position);
      this.#shapeIsCurrent = true;
    }
    if (this.#region.shape.isLine) return this.#fail();

    method.solve(links, timeS, lost ? Infinity : sinceFixS);
    this.#fixTimeS = timeS;
    this.#failingSinceS = Infinity;
    this.#explained = false;
    const { position, offsetM } = method;
    if (isPaired) for (const tie of tiesOf(links)) level(tie, position);
    for (const link of links) link.residualM = link.filteredM - offsetM - link.anchor.distanceTo(position);
    this.watch?.check(this.tag, links, this.#region, offsetM, sinceFixS);
    if (method.deliver) method.deliver(this.#fix(), fixes);
    else fixes.push(this.#fix());
  }

  /** Call after each sample of the IMU. */
  carry(fixes: Fix[]): void {
    this.method.carry?.(fixes);
  }

  finish(): void {
    if (this.#timeS > -Infinity && this.#fixTimeS === -Infinity) this.#explain();
  }

  /** The source's clock has started again. */
  forgetTime(): void {
    this.#fixTimeS = -Infinity;
    this.#failingSinceS = Infinity;
  }

  #take(heard: readonly Link[]): void {
    const links = this.#links;
    let count = 0;
    for (const link of heard) {
      if (link.isStray) continue;
      if (links[count] !== link) this.#shapeIsCurrent = false;
      links[count++] = link;
    }
    if (count === links.length) return;
    links.length = count;
    this.#shapeIsCurrent = false;
  }

  #fix(): Fix {
    const { position, covariance, velocity } = this.method;
    const fix: Fix = {
      timeS: this.#timeS,
      tag: this.tag,
      xM: position.x,
      yM: position.y,
      zM: position.z,
      sigmaXM: Math.sqrt(covariance.xx),
      sigmaYM: Math.sqrt(covariance.yy),
      sigmaZM: this.#region.space.twoD ? 0 : Math.sqrt(covariance.zz),
      anchorsUsed: this.#links.length,
    };
    if (velocity) {
      fix.vxMPerS = velocity.x;
      fix.vyMPerS = velocity.y;
      fix.vzMPerS = velocity.z;
    }
    return fix;
  }

  /** Warns once for each spell without fixes. */
  #fail(): void {
    this.#failingSinceS = Math.min(this.#failingSinceS, this.#timeS);
    if (this.#timeS - this.#failingSinceS >= WARN_AFTER_S) this.#explain();
  }

  #explain(): void {
    if (this.#explained) return;
    this.#explained = true;
    const { tag } = this;
    const { anchorsNeeded, twoD } = this.#region.space;
    const count = this.#links.length;
    const start = `no fix for tag ${tag} at ${this.#timeS.toFixed(1)} s`;
    if (count < anchorsNeeded) {
      const reason = `it hears too few anchors (${count}); a ${twoD ? "2D" : "3D"} position needs ${anchorsNeeded}`;
      this.warn({ code: "too-few-anchors", tag, message: `${start}: ${reason}` });
    } else if (spareCount(this.#links, twoD) < 0) {
      const reason = `it has too few pairs of anchors; a position needs ${anchorsNeeded - 1} that do not follow from each other`;
      this.warn({ code: "too-few-anchors", tag, message: `${start}: ${reason}` });
    } else {
      const reason = `the ${count} anchors that it hears are collinear; move one off their line`;
      this.warn({ code: "collinear-anchors", tag, message: `${start}: ${reason}` });
    }
  }
}
