/** Where a tag can be: inside the room, at a given height in 2D, and on one side of a plane of anchors. */
import type { Bounds, Side, Warn } from "../../base/types.js";
import { Vector } from "./linear.js";
import { Shape } from "./shape.js";

/** In the plane itself no range changes with height, so a solver that landed there could never leave. */
const STANDOFF_M = 0.05;
/** Anchors whose mean height is within this of zero stand on the floor. */
const FLOOR_M = 0.5;
/** A plane steeper than about 75° is a wall, with no above or below. */
const WALL_NORMAL_Z = 0.25;
/** A point this far from a plane is on one side of it beyond doubt. */
const CLEAR_M = 0.3;

export interface RegionOptions {
  /** Solve for x and y only. */
  twoD?: boolean;
  /** The tags' height in 2D. Default: the anchors' mean height. */
  heightM?: number;
  /** For anchors in one plane. Default: towards the middle of `bounds`; else below, or above anchors on the floor. */
  side?: Side;
  /** The room. No fix leaves it. */
  bounds?: Bounds;
}

/** What holds for every tag of a site. */
export class Space {
  readonly anchorCount: number;
  readonly shape: Shape;
  /** Set in 2D only. */
  readonly heightM: number | undefined;
  readonly bounds: Bounds | undefined;
  /** 1 or -1: the side of the anchors' plane, along its normal, where tags are expected. */
  readonly side: number;

  constructor(anchors: readonly Vector[], options: RegionOptions, warn: Warn) {
    this.anchorCount = anchors.length;
    this.shape = new Shape(anchors, options.twoD ?? false);
    this.heightM = options.twoD ? (options.heightM ?? this.shape.centre.z) : undefined;
    this.bounds = options.bounds;
    const { side, guess } = chooseSide(this.shape, options);
    this.side = side;
    if (guess && !this.twoD && anchors.length >= this.anchorsNeeded && this.shape.isPlane && !this.shape.isLine) {
      warn({ code: "coplanar-anchors", message: `the anchors lie in one plane, so tags are taken to be ${guess}` });
    }
  }

  get twoD(): boolean {
    return this.heightM !== undefined;
  }

  /** One more than the unknowns, as the fewest that leave one answer and show when it is wrong. */
  get anchorsNeeded(): number {
    return this.twoD ? 3 : 4;
  }

  /** Moves the point to the nearest place that is allowed, whichever anchors are heard. */
  confine(point: Vector): void {
    if (!this.twoD && this.shape.isPlane) keepOff(this.shape, this.side, point);
    this.keepInRoom(point);
  }

  keepInRoom(point: Vector): void {
    const { bounds, heightM } = this;
    if (bounds) {
      point.x = Math.min(Math.max(point.x, bounds.min.xM), bounds.max.xM);
      point.y = Math.min(Math.max(point.y, bounds.min.yM), bounds.max.yM);
      point.z = Math.min(Math.max(point.z, bounds.min.zM), bounds.max.zM);
    }
    if (heightM !== undefined) point.z = heightM;
  }
}

/** `guess` tells the user what was assumed, where nothing they gave settles it. */
function chooseSide(shape: Shape, { side, bounds }: RegionOptions): { side: number; guess?: string } {
  const { normal, centre } = shape;
  const isWall = Math.abs(normal.z) < WALL_NORMAL_Z;
  const up = Math.sign(normal.z);
  if (side && !isWall) return { side: side === "above" ? up : -up };

  const roomM = bounds ? shape.elevationM(Vector.of(bounds.min).add(Vector.of(bounds.max)).scale(0.5)) : 0;
  if (Math.abs(roomM) > CLEAR_M) return { side: Math.sign(roomM) };

  if (!isWall) {
    return Math.abs(centre.z) <= FLOOR_M
      ? { side: up, guess: 'above it; set the side to "below" if they are not' }
      : { side: -up, guess: 'below it; set the side to "above" if they are not' };
  }
  // A room's origin is usually in its middle, or in the corner from which x and y grow.
  const axis = Math.abs(normal.x) > Math.abs(normal.y) ? "x" : "y";
  const originM = shape.elevationM(new Vector());
  const chosen = Math.sign(Math.abs(originM) > CLEAR_M ? originM : normal[axis]);
  const towards = `${chosen * normal[axis] > 0 ? "+" : "-"}${axis}`;
  return { side: chosen, guess: `on its ${towards} side; give the room's bounds if they are not` };
}

/** The part of the space open to one tag, given the anchors that it hears. */
export class Region {
  /** Of the anchors heard. */
  shape: Shape;
  /** 1 or -1: the likelier side of their plane. */
  side: number;
  /** The plane that the tag may not cross, because the ranges could not show that it had. */
  #mirror: Shape | undefined;
  #mirrorSide = 0;

  constructor(readonly space: Space) {
    this.shape = space.shape;
    this.side = space.side;
  }

  /** Call when the anchors heard change. `last` is the tag's position, if it is known. */
  hear(shape: Shape, last: Vector | undefined): void {
    const site = this.space.shape;
    this.shape = shape;
    this.side = this.#likelierSide(last);
    this.#mirror = this.space.twoD ? undefined : site.isPlane ? site : shape.isPlane ? shape : undefined;
    this.#mirrorSide = site.isPlane ? this.space.side : this.side;
  }

  #likelierSide(last: Vector | undefined): number {
    const { shape, space } = this;
    for (const hint of space.shape.isPlane ? [] : [last, space.shape.centre]) {
      const elevationM = hint ? shape.elevationM(hint) : 0;
      if (Math.abs(elevationM) > CLEAR_M) return Math.sign(elevationM);
    }
    return shape.normal.dot(space.shape.normal) < 0 ? -space.side : space.side;
  }

  /** Moves the point back to the tag's side of a plane of anchors. */
  keepToSide(point: Vector): void {
    if (this.#mirror) keepOff(this.#mirror, this.#mirrorSide, point);
  }

  /** Moves the point to the nearest place that is allowed. */
  confine(point: Vector): void {
    this.keepToSide(point);
    this.space.keepInRoom(point);
  }
}

function keepOff(plane: Shape, side: number, point: Vector): void {
  const shortM = STANDOFF_M - side * plane.elevationM(point);
  if (shortM > 0) point.add(plane.normal, side * shortM);
}
