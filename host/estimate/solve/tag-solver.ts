/** Has a method solve those of one tag's rounds that can be solved, and says why the others cannot. */
import type { Fix, Warn } from "../../base/types.js";
import type { Altimeter } from "./altitude/altimeter.js";
import type { DisagreementWatch } from "./disagreement.js";
import { Doubt } from "./doubt.js";
import type { Link } from "./link.js";
import { LOST_AFTER_S, type Method, solveRound } from "./method.js";
import type { Measurement } from "./models/measurement.js";
import { arePaired, spareCount } from "./paired/ties.js";
import { isWall, Region, type Space } from "./region.js";
import { Shape } from "./shape.js";
import { Checks } from "./trust/checks.js";

/** Joining in mid-round or losing a few frames is no cause for a warning. */
const WARN_AFTER_S = 1;

export class TagSolver {
  readonly method: Method;
  readonly #region: Region;
  readonly #checks: Checks | undefined;
  #doubt = Doubt.NONE;
  /** The last fix that was held back, while the tag has had no other. */
  #onlyFix: Fix | null | undefined;
  /** Those of the last round. */
  readonly #links: Link[] = [];
  #shapeIsCurrent = false;
  #isInRound = false;
  #timeS = -Infinity;
  #fixTimeS = -Infinity;
  #failingSinceS = Infinity;
  #explained = false;

  /** Without a `watch`, the method's fixes go out unchecked. */
  constructor(
    private readonly tag: string,
    space: Space,
    createMethod: (region: Region) => Method,
    private readonly warn: Warn,
    private readonly watch: DisagreementWatch | undefined,
  ) {
    this.#region = new Region(space);
    this.method = createMethod(this.#region);
    if (watch) this.#checks = new Checks(tag, this.#region, this.method, warn);
  }

  /** Only a method whose fixes are checked takes one. */
  useAltimeter(altimeter: Altimeter | undefined): void {
    if (this.#checks) this.#checks.altimeter = altimeter;
  }

  /** Takes each unfiltered measurement as it comes. */
  observe(measurement: Measurement): void {
    this.#catchUp(measurement.timeS);
    this.#isInRound = true;
    this.method.observe?.(measurement);
  }

  /** Takes the links of one blink, in place of its differences. */
  observeBlink(links: readonly Link[], timeS: number): void {
    this.#catchUp(timeS);
    this.method.observeBlink?.(links, timeS);
  }

  solve(heard: readonly Link[], timeS: number, fixes: Fix[]): void {
    const { method } = this;
    const links = this.#links;
    const isPaired = arePaired(heard);
    const sinceFixS = timeS - this.#fixTimeS;
    const lost = sinceFixS > LOST_AFTER_S;
    this.#timeS = timeS;
    this.#isInRound = false;
    this.#take(heard);
    if (lost && this.watch && !isPaired) {
      this.watch.markStrays(this.tag, links);
      this.#take(heard);
    }

    const { space } = this.#region;
    if (links.length < this.#fewestAnchors || spareCount(links, space.twoD) < 0) return this.#fail();
    if (lost || !this.#shapeIsCurrent) {
      const points = links.map((link) => link.anchor);
      const shape = points.length === space.anchorCount ? space.shape : new Shape(points, space.twoD);
      const last = lost ? undefined : method.position;
      this.#region.hear(shape, last);
      this.#checks?.hear(last);
      this.#shapeIsCurrent = true;
    }
    if (this.#region.shape.isLine) return this.#fail();

    const elapsedS = lost ? Infinity : sinceFixS;
    if (this.#checks) this.#doubt = this.#checks.solve(links, timeS, elapsedS);
    else solveRound(method, links, timeS, elapsedS);
    this.#fixTimeS = timeS;
    this.#failingSinceS = Infinity;
    this.#explained = false;
    this.watch?.check(this.tag, links, this.#region, method.offsetM, sinceFixS);
    const fix = this.#fix();
    if (this.#onlyFix !== null) this.#keepIfHeldBack();
    this.#doubt.widen(fix);
    if (method.deliver) method.deliver(fix, fixes, this.#doubt);
    else fixes.push(fix);
  }

  /** Call after each sample of the IMU. */
  carry(timeS: number, fixes: Fix[]): void {
    if (!this.#isInRound) this.#catchUp(timeS);
    this.method.carry?.(fixes, this.#doubt);
  }

  finish(fixes: Fix[]): void {
    this.#checks?.finish();
    if (this.#onlyFix) fixes.push(this.#onlyFix);
    if (this.#timeS > -Infinity && this.#fixTimeS === -Infinity) this.#explain();
  }

  /** The source's clock has started again. */
  forgetTime(): void {
    this.#fixTimeS = -Infinity;
    this.#failingSinceS = Infinity;
  }

  /** An altitude shows the side of a layer of anchors, as a side that is given does. */
  get #fewestAnchors(): number {
    const { fewestAnchors, shape } = this.#region.space;
    return this.#checks?.altimeter?.isReading(this.#timeS) && shape.isLayer && !isWall(shape) ? 3 : fewestAnchors;
  }

  /** Altitudes wait until here, as they would carry a filter past the time of a round that has yet to end. */
  #catchUp(timeS: number): void {
    this.#checks?.altimeter?.catchUp(timeS, this.method);
  }

  /** A log of a single round still gets its answer. */
  #keepIfHeldBack(): void {
    const doubt = this.#checks?.heldBack;
    if (doubt) doubt.widen((this.#onlyFix = this.#fix()));
    else this.#onlyFix = null;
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

  #wayWithThree(): string {
    const { shape } = this.#region.space;
    if (this.#links.length !== 3 || arePaired(this.#links)) return "";
    const hint = isWall(shape) ? "the room's bounds" : "--side";
    return `. Three are enough ${this.#checks && shape.isLayer ? `with ${hint}, or ` : ""}with --2d and --height`;
  }

  #explain(): void {
    if (this.#explained) return;
    this.#explained = true;
    const { tag } = this;
    const { anchorsNeeded, twoD } = this.#region.space;
    const fewestAnchors = this.#fewestAnchors;
    const count = this.#links.length;
    const start = `no fix for tag ${tag} at ${this.#timeS.toFixed(1)} s`;
    if (count < fewestAnchors) {
      const reason = `it hears too few anchors (${count}); a ${twoD ? "2D" : "3D"} position needs ${fewestAnchors}`;
      this.warn({ code: "too-few-anchors", tag, message: `${start}: ${reason}${this.#wayWithThree()}` });
    } else if (spareCount(this.#links, twoD) < 0) {
      const reason = `it has too few pairs of anchors; a position needs ${anchorsNeeded - 1} that do not follow from each other`;
      this.warn({ code: "too-few-anchors", tag, message: `${start}: ${reason}` });
    } else {
      const reason = `the ${count} anchors that it hears are collinear; move one off their line`;
      this.warn({ code: "collinear-anchors", tag, message: `${start}: ${reason}` });
    }
  }
}
