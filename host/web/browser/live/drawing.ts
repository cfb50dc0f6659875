/** What the room looks like, whichever way it is drawn. */
import type { Focus, Frame, Scene, TagFrame } from "../../live/messages.js";
import { seriesColour, themeColour } from "../shared/theme.js";

export type Xyz = [x: number, y: number, z: number];

export interface Box {
  min: Xyz;
  max: Xyz;
}

/** From the bottom up. */
export const LINE_WIDTHS_PX = { guide: 1.2, trail: 3.5, truth: 1 };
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
  /** Classes in style.css. */
  kind: string;
  colour?: string;
}

export interface Drawing {
  lines: Line[];
  ellipsoids: Ellipsoid[];
  labels: Label[];
}

/** One way of drawing the room. */
export interface Painter {
  readonly canvas: HTMLCanvasElement;
  draw(drawing: Drawing, widthPx: number, heightPx: number, follow?: Xyz): void;
  /** Pixels from the top left; undefined behind the camera. */
  project(at: Xyz): [number, number] | undefined;
  /** In steps of one key press. */
  steer(right: number, up: number, closer: number): void;
  reset(): void;
}

export interface Choices extends Focus {
  isFromAbove: boolean;
  showsCircles: boolean;
}

const SIGMAS_DRAWN = 2;
const CIRCLE_STEPS = 128;
/** So that anchors in one plane or on one line still get a room around them. */
const LEAST_SIZE_M = 1;
const MOST_GRID_LINES = 14;

const xyzOf = ({ xM, yM, zM }: { xM: number; yM: number; zM: number }): Xyz => [xM, yM, zM];
const roundLabel = (valueM: number): string => String(Number(valueM.toFixed(2)));

export class Room {
  readonly box: Box;
  #colours = Room.#readColours();
  readonly #stepM: number;

  constructor(private readonly scene: Scene) {
    const { anchors, room } = scene;
    const corners = [...anchors, ...(room ? [room.min, room.max] : [{ ...anchors[0], zM: 0 }])].map(xyzOf);
    const [min, max] = [Math.min, Math.max].map((end) =>
      [0, 1, 2].map((axis) => end(...corners.map((at) => at[axis]))),
    );
    const longestM = Math.max(LEAST_SIZE_M, max[0] - min[0], max[1] - min[1]);
    const decadeM = 10 ** Math.floor(Math.log10(longestM / MOST_GRID_LINES));
    this.#stepM = decadeM * ([1, 2, 5].find((factor) => longestM / (factor * decadeM) <= MOST_GRID_LINES) ?? 10);
    const onGrid = (valueM: number, round: (value: number) => number): number =>
      round(valueM / this.#stepM) * this.#stepM;
    this.box = {
      min: [onGrid(min[0], Math.floor), onGrid(min[1], Math.floor), min[2]],
      max: [0, 1, 2].map((axis) => {
        const endM = Math.max(max[axis], min[axis] + LEAST_SIZE_M);
        return axis < 2 ? onGrid(endM, Math.ceil) : endM;
      }) as Xyz,
    };
  }

  static #readColours(): Record<"muted" | "text" | "warn", string> {
    return { muted: themeColour("muted"), text: themeColour("text"), warn: themeColour("warn") };
  }

  refreshColours(): void {
    this.#colours = Room.#readColours();
  }

  draw(frame: Frame, choices: Choices): Drawing {
    const drawing: Drawing = { lines: [], ellipsoids: [], labels: [] };
    this.#addGrid(drawing, choices.isFromAbove);
    const focused = frame.tags.find(({ id }) => id === choices.tag);
    this.#addAnchors(drawing, frame, choices, focused?.fix && xyzOf(focused.fix));
    frame.tags.forEach((tag, index) => this.#addTag(drawing, tag, seriesColour(index), choices.isFromAbove));
    return drawing;
  }

  #addGrid({ lines, labels }: Drawing, isFromAbove: boolean): void {
    const { min, max } = this.box;
    const [colour, stepM, floorM] = [this.#colours.muted, this.#stepM, min[2]];
    const asideM = (isFromAbove ? 0.45 : 0.4) * stepM;
    const multiples = (axis: number): number[] => {
      const first = Math.ceil(min[axis] / stepM - 1e-6);
      return Array.from({ length: Math.floor(max[axis] / stepM + 1e-6) - first + 1 }, (_, n) => (first + n) * stepM);
    };
    for (const xM of multiples(0)) {
      lines.push({ points: [xM, min[1], floorM, xM, max[1], floorM], colour, opacity: xM === 0 ? 0.6 : 0.25 });
      labels.push({ at: [xM, min[1] - asideM, floorM], text: roundLabel(xM), kind: "tick" });
    }
    for (const yM of multiples(1)) {
      lines.push({ points: [min[0], yM, floorM, max[0], yM, floorM], colour, opacity: yM === 0 ? 0.6 : 0.25 });
      labels.push({ at: [min[0] - asideM, yM, floorM], text: roundLabel(yM), kind: "tick" });
    }
    labels.push({ at: [(min[0] + max[0]) / 2, min[1] - 2.1 * asideM, floorM], text: "x (m)", kind: "tick" });
    labels.push({ at: [min[0] - 2.3 * asideM, (min[1] + max[1]) / 2, floorM], text: "y (m)", kind: "tick" });
    for (const [x1, y1, x2, y2] of this.scene.walls ?? []) {
      const points = [x1, y1, floorM, x2, y2, floorM, x2, y2, max[2], x1, y1, max[2], x1, y1, floorM];
      lines.push({ points, colour, layer: "trail" });
    }
    if (isFromAbove) return;
    lines.push({ points: [min[0], max[1], floorM, min[0], max[1], max[2]], colour, opacity: 0.6 });
    for (const zM of multiples(2).filter((zM) => zM > floorM)) {
      labels.push({ at: [min[0] - asideM, max[1] + asideM, zM], text: roundLabel(zM), kind: "tick" });
    }
    labels.push({ at: [min[0] - asideM, max[1] + asideM, max[2] + 1.2 * asideM], text: "z (m)", kind: "tick" });
  }

  #addAnchors({ lines, labels }: Drawing, frame: Frame, choices: Choices, tagAt: Xyz | undefined): void {
    const { muted, text, warn } = this.#colours;
    this.scene.anchors.forEach((anchor, index) => {
      const at = xyzOf(anchor);
      const { isSilent, rangeM, isObstructed } = frame.anchors[index];
      const isChosen = anchor.id === choices.anchor;
      // Seen from above, anchors on one pole would hide each other's names.
      const isUnder = choices.isFromAbove && this.scene.anchors.some((other) => isAbove(xyzOf(other), at));
      const kind = ["anchor", isSilent && "silent", isUnder && "under"].filter(Boolean).join(" ");
      labels.push({ at, text: isSilent ? `${anchor.id} silent` : anchor.id, kind });
      lines.push({ points: [...at, at[0], at[1], this.box.min[2]], colour: muted, opacity: 0.4 });
      if (!tagAt || isObstructed === undefined) return;
      const colour = isObstructed ? warn : isChosen ? text : muted;
      if (isChosen || isObstructed) lines.push({ points: [...at, ...tagAt], colour, opacity: isObstructed ? 1 : 0.45 });
      if (isObstructed) {
        labels.push({ at: at.map((end, axis) => (end + tagAt[axis]) / 2) as Xyz, text: "blocked", kind: "blocked" });
      }
      if (!choices.showsCircles || rangeM === undefined) return;
      lines.push({ points: rangeCircle(at, rangeM, tagAt[2]), colour, opacity: 0.55 });
    });
  }

  #addTag(
    drawing: Drawing,
    { id, fix, isStale, trail, truth }: TagFrame,
    ownColour: string,
    isFromAbove: boolean,
  ): void {
    const { lines, ellipsoids, labels } = drawing;
    const colour = isStale ? this.#colours.muted : ownColour;
    trail.forEach((points, piece) => lines.push({ points, colour, layer: "trail", fades: piece === 0 }));
    if (truth) lines.push({ points: truth, colour: this.#colours.text, layer: "truth", opacity: 0.8, fades: true });
    if (!fix) return;
    const at = xyzOf(fix);
    labels.push({ at, text: isStale ? `${id} stale` : id, kind: isStale ? "tag silent" : "tag", colour });
    if (isStale) return;
    const radiiM = [fix.sigmaXM, fix.sigmaYM, fix.sigmaZM].map((sigmaM) => SIGMAS_DRAWN * sigmaM) as Xyz;
    ellipsoids.push({ at, radiiM, colour });
    if (isFromAbove) return;
    // A shadow on the floor tells depth from height.
    const floorM = this.box.min[2];
    lines.push({ points: [...at, at[0], at[1], floorM], colour, opacity: 0.5 });
    for (const points of trail) {
      lines.push({
        points: points.map((value, n) => (n % 3 === 2 ? floorM : value)),
        colour,
        opacity: 0.3,
        fades: true,
      });
    }
  }
}

function isAbove(upper: Xyz, lower: Xyz): boolean {
  return upper[2] > lower[2] && Math.hypot(upper[0] - lower[0], upper[1] - lower[1]) < 0.3;
}

/** Where the range's sphere cuts the level of the tag. */
function rangeCircle([xM, yM, zM]: Xyz, rangeM: number, levelM: number): number[] {
  const radiusM = Math.sqrt(Math.max(0, rangeM ** 2 - (levelM - zM) ** 2));
  return Array.from({ length: CIRCLE_STEPS + 1 }, (_, step) => {
    const angle = (2 * Math.PI * step) / CIRCLE_STEPS;
    return [xM + radiusM * Math.cos(angle), yM + radiusM * Math.sin(angle), levelM];
  }).flat();
}

export const ELLIPSOID_OPACITY = 0.25;

/** The opacity of the segment that ends at the `count`th point. */
export function opacityAt({ points, opacity = 1, fades }: Line, count: number): number {
  return fades ? opacity * Math.min(1, (2 * count) / (points.length / 3)) : opacity;
}
