/** Gathers one tag's ranges into rounds, and has a method solve those that can be solved. */
import type { Fix, Warn } from "../types.js";
import type { DisagreementWatch } from "./disagreement.js";
import type { Symmetric, Vector } from "./linear.js";
import { Link } from "./link.js";
import type { Measurement } from "./models/measurement.js";
import { Region, type Space } from "./region.js";
import { Shape } from "./shape.js";

/** A range from an earlier round stands in for a lost one this long. */
const STALE_AFTER_S = 0.4;
/** A pause this long ends a round, so that no fix mixes ranges from both sides of a blackout. */
const ROUND_PAUSE_S = 0.6;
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
  /** Takes over each fix, and adds to `fixes` those that are final. Without it, every fix is final at once. */
  deliver?(fix: Fix, fixes: Fix[]): void;
  /** `links` are fresh and enough for a fix. `elapsedS` is since the last fix, and Infinity if the tag was lost. */
  solve(links: readonly Link[], timeS: number, elapsedS: number): void;
}

export class TagRounds {
  /** By the anchor's place in the site's list. */
  readonly #links: (Link | undefined)[];
  readonly #region: Region;
  readonly #method: Method;
  readonly #fresh: Link[] = [];
  #shapeIsCurrent = false;
  #round = 0;
  #heard = 0;
  #heardBefore = 0;
  #timeS = -Infinity;
  #fixTimeS = -Infinity;
  #failingSinceS = Infinity;
  #explained = false;

  constructor(
    private readonly tag: string,
    private readonly anchors: readonly Vector[],
    space: Space,
    createMethod: (region: Region) => Method,
    private readonly warn: Warn,
    private readonly watch: DisagreementWatch | undefined,
  ) {
    this.#links = anchors.map(() => undefined);
    this.#region = new Region(space);
    this.#method = createMethod(this.#region);
  }

  /** Returns the link for the caller to update, first ending the last round if this range belongs to a new one. */
  open(anchorIndex: number, timeS: number, fixes: Fix[]): Link {
    const link = (this.#links[anchorIndex] ??= new Link(anchorIndex, this.anchors[anchorIndex]));
    const sinceS = timeS - this.#timeS;
    if (link.round === this.#round || Math.abs(sinceS) > ROUND_PAUSE_S) this.end(fixes);
    if (sinceS < -ROUND_PAUSE_S) this.#forgetTime();
    link.round = this.#round;
    this.#heard++;
    this.#timeS = Math.max(this.#timeS, timeS);
    return link;
  }

  observe(measurement: Measurement): void {
    this.#method.observe?.(measurement);
  }

  get heardEveryAnchor(): boolean {
    return this.#heard === this.anchors.length;
  }

  end(fixes: Fix[]): void {
    if (this.#heard === 0) return;
    const sinceFixS = this.#timeS - this.#fixTimeS;
    const lost = sinceFixS > LOST_AFTER_S;
    this.#gatherFresh();
    if (lost && this.watch) {
      this.watch.markStrays(this.tag, this.#fresh);
      this.#gatherFresh();
    }
    this.#round++;
    this.#heardBefore = this.#heard;
    this.#heard = 0;

    const { space } = this.#region;
    if (this.#fresh.length < space.anchorsNeeded) return this.#fail();
    if (lost || !this.#shapeIsCurrent) {
      const points = this.#fresh.map((link) => link.anchor);
      const shape = points.length === this.anchors.length ? space.shape : new Shape(points, space.twoD);
      this.#region.hear(shape, lost ? undefined : this.#method.position);
      this.#shapeIsCurrent = true;
    }
    if (this.#region.shape.isLine) return this.#fail();

    this.#method.solve(this.#fresh, this.#timeS, lost ? Infinity : sinceFixS);
    this.#fixTimeS = this.#timeS;
    this.#failingSinceS = Infinity;
    this.#explained = false;
    const { position, offsetM } = this.#method;
    for (const link of this.#fresh) link.residualM = link.filteredM - offsetM - link.anchor.distanceTo(position);
    this.watch?.check(this.tag, this.#fresh, this.#region, offsetM, sinceFixS);
    if (this.#method.deliver) this.#method.deliver(this.#fix(), fixes);
    else fixes.push(this.#fix());
  }

  /** A last round that was cut short gives no fix, since the longer log would not have had that one. */
  finish(fixes: Fix[]): void {
    if (this.#heard >= this.#heardBefore) this.end(fixes);
    if (this.#round > 0 && this.#fixTimeS === -Infinity) this.#explain();
  }

  /** The source's clock has started again, so nothing heard before has a known age. */
  #forgetTime(): void {
    for (const link of this.#links) if (link) link.timeS = -Infinity;
    this.#timeS = this.#fixTimeS = -Infinity;
    this.#failingSinceS = Infinity;
  }

  #gatherFresh(): void {
    const fresh = this.#fresh;
    let count = 0;
    for (const link of this.#links) {
      if (!link || link.isStray || (link.round !== this.#round && this.#timeS - link.timeS > STALE_AFTER_S)) continue;
      if (fresh[count] !== link) this.#shapeIsCurrent = false;
      fresh[count++] = link;
    }
    if (count === fresh.length) return;
    fresh.length = count;
    this.#shapeIsCurrent = false;
  }

  #fix(): Fix {
    const { position, covariance, velocity } = this.#method;
    const fix: Fix = {
      timeS: this.#timeS,
      tag: this.tag,
      xM: position.x,
      yM: position.y,
      zM: position.z,
      sigmaXM: Math.sqrt(covariance.xx),
      sigmaYM: Math.sqrt(covariance.yy),
      sigmaZM: this.#region.space.twoD ? 0 : Math.sqrt(covariance.zz),
      anchorsUsed: this.#fresh.length,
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
    const count = this.#fresh.length;
    const start = `no fix for tag ${tag} at ${this.#timeS.toFixed(1)} s`;
    if (count < anchorsNeeded) {
      const reason = `it hears too few anchors (${count}); a ${twoD ? "2D" : "3D"} position needs ${anchorsNeeded}`;
      this.warn({ code: "too-few-anchors", tag, message: `${start}: ${reason}` });
    } else {
      const reason = `the ${count} anchors that it hears are collinear; move one off their line`;
      this.warn({ code: "collinear-anchors", tag, message: `${start}: ${reason}` });
    }
  }
}
