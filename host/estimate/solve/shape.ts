import { Symmetric, Vector } from "./linear.js";

/** Anchors this close to one line (RMS) leave the tag free to circle it. */
const LINE_WIDTH_M = 0.1;
/** This close to one plane (RMS), a point and its mirror image differ by no more than the usual range bias. */
const PLANE_THICKNESS_M = 0.15;
/** A small rig is thin in metres without being flat. */
const PLANE_ASPECT = 0.2;

/** Anchors that are no thicker than this (RMS) are a layer, which has an above and a below. */
const LAYER_THICKNESS_M = 0.5;

/** How a set of anchors is spread out. */
export class Shape {
  readonly centre = new Vector();
  /** Unit vectors, from the direction of the widest spread to that of the narrowest. */
  readonly axes: readonly Vector[];
  /** RMS distance from the centre along each axis. */
  readonly spreadsM: readonly number[];

  /** With `twoD`, as seen from above. */
  constructor(points: readonly Vector[], twoD: boolean) {
    for (const point of points) this.centre.add(point, 1 / points.length);
    const scatter = new Symmetric();
    const offset = new Vector();
    for (const point of points) {
      offset.difference(point, this.centre);
      if (twoD) offset.z = 0;
      scatter.addOuter(offset, 1 / points.length);
    }
    this.axes = scatter.principalAxes();
    this.spreadsM = this.axes.map((axis) => Math.sqrt(Math.max(0, scatter.along(axis))));
  }

  get normal(): Vector {
    return this.axes[2];
  }

  get isLine(): boolean {
    return this.spreadsM[1] < LINE_WIDTH_M;
  }

  get isPlane(): boolean {
    return this.spreadsM[2] < Math.min(PLANE_THICKNESS_M, PLANE_ASPECT * this.spreadsM[1]);
  }

  /** A plane, or near enough to one that a mirror image may fit the ranges about as well as the tag's place. */
  get isLayer(): boolean {
    return this.spreadsM[2] < Math.min(LAYER_THICKNESS_M, PLANE_ASPECT * this.spreadsM[1]);
  }

  /** Signed distance from the plane that fits the anchors best. */
  elevationM(point: Vector): number {
    return this.normal.dot(point) - this.normal.dot(this.centre);
  }
}
