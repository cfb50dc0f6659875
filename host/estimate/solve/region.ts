/** Where a tag can be: inside the room, at a given height in 2D, and on one side of a plane of anchors. */
import type { Bounds, Side, Warn } from "../../base/types.js";
import { Vector } from "./linear.js";
import type { Height } from "./models/height.js";
import { Shape } from "./shape.js";

/** In the plane itself no range changes with height, so a solver that landed there could never leave. */
const STANDOFF_M = 0.05;
/** Anchors whose mean height is within this of zero stand on the floor. */
const FLOOR_M = 0.5;
/** Tripods reach this high, so anchors that are higher hang from a ceiling or a truss. */
const TRIPOD_M = 2.2;
/** A plane steeper than about 75° is a wall, with no above or below. */
const WALL_NORMAL_Z = 0.25;
/** A point this far from a plane is on one side of it beyond doubt. */
export const CLEAR_M = 0.3;

export interface RegionOptions {
  /** Solve for x and y only. */
  twoD?: boolean;
  /** The tags' height in 2D. Default: the anchors' mean height. */
  heightM?: number;
  /** Which side of the anchors the tags are on. Default: the side that the ranges, `bounds` and the floor suggest. */
  side?: Side;
  /** The room. No fix leaves it. */
  bounds?: Bounds;
}

/** A plane that the tag may not cross, because the ranges could not show that it had. */
export interface Barrier {
  readonly plane: Shape;
  /** 1 or -1, along the plane's normal. */
  readonly side: number;
}

export const isWall = ({ normal }: Shape): boolean => Math.abs(normal.z) < WALL_NORMAL_Z;

/** Whether the anchors are on a floor or a ceiling, and `side` is the one that faces the room. */
function facesRoom(shape: Shape, side: number): boolean {
  if (isWall(shape) || !shape.isLayer) return false;
  // The mean of equal heights can exceed them by a rounding error.
  return side * shape.normal.z > 0 ? Math.abs(shape.centre.z) <= FLOOR_M : shape.centre.z > TRIPOD_M + 1e-9;
}

/** What holds for every tag of a site. */
export class Space {
  readonly anchorCount: number;
  readonly shape: Shape;
  /** Set in 2D only. */
  readonly heightM: number | undefined;
  /** The room, cut off at the last anchor where a side is given. Some of its limits may be infinite. */
  readonly bounds: Bounds | undefined;
  /** 1 or -1: the side of the anchors' plane, along its normal, where tags are expected. */
  readonly side: number;
  /** Whether the anchors are a layer and the user has named that side. */
  readonly sideIsGiven: boolean;
  /** Whether the anchors are on a floor or a ceiling, with the room on that side. */
  readonly isMounted: boolean;
  /** Whether z = 0 may be taken for the floor: no room says otherwise, and no anchor is under it. */
  readonly hasFloor: boolean;
  /** Three leave one answer in 3D too, where the side is known, though nothing then shows when it is wrong. */
  readonly fewestAnchors: number;
  /** Whether the user has been told that the side is a guess. */
  saidGuess = false;

  /** `weighsSides` is false for a method that keeps to the expected side, whatever its ranges say. */
  constructor(
    readonly anchors: readonly Vector[],
    options: RegionOptions,
    warn: Warn,
    weighsSides = true,
  ) {
    const { twoD = false, bounds } = options;
    const shape = (this.shape = new Shape(anchors, twoD));
    this.anchorCount = anchors.length;
    this.heightM = twoD ? (options.heightM ?? shape.centre.z) : undefined;
    const { side, guess } = chooseSide(shape, options);
    this.side = side;
    this.sideIsGiven = options.side !== undefined && shape.isLayer && !isWall(shape);
    this.isMounted = facesRoom(shape, side);
    this.hasFloor = !bounds && anchors.every(({ z }) => z > -CLEAR_M);
    const isCut = weighsSides && options.side && !shape.isLayer;
    this.bounds = isCut ? cutOff(bounds, anchors, options.side) : bounds;
    this.fewestAnchors = weighsSides && shape.isLayer && !guess ? 3 : this.anchorsNeeded;

    if (guess && !twoD && anchors.length >= this.anchorsNeeded && shape.isPlane && !shape.isLine) {
      const open = weighsSides && !this.isMounted ? `. ${OPEN_SIDE}` : "";
      const message = `the anchors lie in one plane, so tags are taken to be ${guess}${open}`;
      warn({ code: "coplanar-anchors", message });
      this.saidGuess = true;
    }
  }

  get twoD(): boolean {
    return this.heightM !== undefined;
  }

  /** One more than the unknowns, as the fewest that leave one answer and show when it is wrong. */
  get anchorsNeeded(): number {
    return this.twoD ? 3 : 4;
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

const OPEN_SIDE = "Until something settles the side, σ covers the mirror image too";

/** Anchors at many heights have no one plane, so "below" can only mean below the highest of them. */
function cutOff(bounds: Bounds | undefined, anchors: readonly Vector[], side: Side | undefined): Bounds {
  const min = { xM: -Infinity, yM: -Infinity, zM: -Infinity, ...bounds?.min };
  const max = { xM: Infinity, yM: Infinity, zM: Infinity, ...bounds?.max };
  const heightsM = anchors.map(({ z }) => z);
  if (side === "below") max.zM = Math.max(min.zM, Math.min(max.zM, Math.max(...heightsM)));
  else min.zM = Math.min(max.zM, Math.max(min.zM, Math.min(...heightsM)));
  return { min, max };
}

/** `guess` tells the user what was assumed, where nothing they gave settles it. */
function chooseSide(shape: Shape, { side, bounds }: RegionOptions): { side: number; guess?: string } {
  const { normal, centre } = shape;
  const up = Math.sign(normal.z);
  if (side && !isWall(shape)) return { side: side === "above" ? up : -up };

  const roomM = bounds ? shape.elevationM(Vector.of(bounds.min).add(Vector.of(bounds.max)).scale(0.5)) : 0;
  if (Math.abs(roomM) > CLEAR_M) return { side: Math.sign(roomM) };

  if (!isWall(shape)) {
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
  barrier: Barrier | null = null;
  /** What an altitude sensor says for the round in hand, if there is one that can be believed. */
  height: Height | undefined;

  constructor(readonly space: Space) {
    this.shape = space.shape;
    this.side = space.side;
  }

  /** Call when the anchors heard change. `last` is the tag's position, if it is known. */
  hear(shape: Shape, last: Vector | undefined): void {
    const { shape: site, side, twoD } = this.space;
    this.shape = shape;
    this.side = this.#likelierSide(last);
    if (twoD) return;
    this.barrier = site.isPlane ? { plane: site, side } : shape.isPlane ? { plane: shape, side: this.side } : null;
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
  keepToSide(point: Vector, barrier = this.barrier): void {
    if (!barrier) return;
    const { plane, side } = barrier;
    const shortM = STANDOFF_M - side * plane.elevationM(point);
    if (shortM > 0) point.add(plane.normal, side * shortM);
  }

  /** Moves the point to the nearest place that is allowed. A smoother gives the barrier that stood at the time. */
  confine(point: Vector, barrier = this.barrier): void {
    this.keepToSide(point, barrier);
    this.space.keepInRoom(point);
  }
}
