/** What a picture of the room is made of, whichever way it is painted. */
import type { Point } from "../../../base/types.js";

export type Xyz = [x: number, y: number, z: number];

export interface Box {
  min: Xyz;
  max: Xyz;
}

/** From the bottom up. */
export const LINE_WIDTHS_PX = { guide: 1.2, crowd: 2, trail: 3.5, truth: 1 };
export type Layer = keyof typeof LINE_WIDTHS_PX;

export interface Line {
  /** x, y and z in turn. */
  points: number[];
  colour: string;
  opacity?: number;
  /** Default: `guide`. */
  layer?: Layer;
  /** Grows from nothing at its start to its full opacity. */
  fades?: boolean;
}

export interface Ellipsoid {
  at: Xyz;
  radiiM: Xyz;
  colour: string;
}

export interface Label {
  at: Xyz;
  text: string;
  /** Classes in labels.css. */
  kind: string;
  colour?: string;
  /** Where texts would overlap, the lowest rank is shown. */
  rank: number;
  /** Centres the text this far right of and below its point. Left out, the point is a mark, and the text goes beside it. */
  shiftPx?: [number, number];
}

export interface Drawing {
  lines: Line[];
  ellipsoids: Ellipsoid[];
  labels: Label[];
}

/** One way of drawing the room. */
export interface Painter {
  readonly canvas: HTMLCanvasElement;
  /** The room's axes that run across and up the screen, unless it is drawn in perspective. */
  readonly axes?: [across: number, up: number];
  draw(drawing: Drawing, widthPx: number, heightPx: number, follow?: Xyz): void;
  /** Pixels from the top left; undefined behind the camera. */
  project(at: Xyz): [number, number] | undefined;
  /** In steps of one key press. */
  steer(right: number, up: number, closer: number): void;
  reset(): void;
}

export interface FloorPicture {
  image: HTMLImageElement;
  min: number[];
  max: number[];
}

export type Colours = Record<"muted" | "text" | "warn", string>;

export const RANKS = { chosen: 0, anchor: 1, blocked: 2, tick: 3, tag: 4 };

export const xyzOf = ({ xM, yM, zM }: Point): Xyz => [xM, yM, zM];

/** Faint enough for the trails to stand out. */
export const FLOOR_PLAN_OPACITY = 0.45;
export const ELLIPSOID_OPACITY = 0.25;

/** The opacity of the segment that ends at the `count`th point. */
export function opacityAt({ points, opacity = 1, fades }: Line, count: number): number {
  return fades ? opacity * Math.min(1, (2 * count) / (points.length / 3)) : opacity;
}
