/** Draws what stands still: the grid, the walls and the anchors, with their links to the chosen tag. */
import { roundStep } from "../../../base/numbers.js";
import type { Frame, Scene } from "../../live/messages.js";
import { type Box, type Colours, type Drawing, type Label, type Painter, RANKS, type Xyz, xyzOf } from "./drawing.js";

export interface RoomChoices {
  axes: Painter["axes"];
  anchor?: string;
  tagAt?: Xyz;
  showsCircles: boolean;
}

const CIRCLE_STEPS = 128;
/** So that anchors in one plane or on one line still get a room around them. */
const LEAST_SIZE_M = 1;
const MOST_GRID_LINES = 14;
const AXIS_NAMES = ["x (m)", "y (m)", "z (m)"];
/** How far the numbers, and then the names, stand from the edges of a flat view. */
const [NUMBER_PX, NAME_PX] = [16, 36];

const roundLabel = (valueM: number): string => String(Number(valueM.toFixed(2)));
const tick = (at: number[], text: string, shiftPx: Label["shiftPx"] = [0, 0]): Label => ({
  at: at as Xyz,
  text,
  kind: "tick",
  rank: RANKS.tick,
  shiftPx,
});

/** Where the range's sphere cuts the level of the tag. */
function rangeCircle([xM, yM, zM]: Xyz, rangeM: number, levelM: number): number[] {
  const radiusM = Math.sqrt(Math.max(0, rangeM ** 2 - (levelM - zM) ** 2));
  return Array.from({ length: CIRCLE_STEPS + 1 }, (_, step) => {
    const angle = (2 * Math.PI * step) / CIRCLE_STEPS;
    return [xM + radiusM * Math.cos(angle), yM + radiusM * Math.sin(angle), levelM];
  }).flat();
}

export class Room {
  readonly box: Box = { min: [Infinity, Infinity, Infinity], max: [-Infinity, -Infinity, -Infinity] };
  #stepM = 1;

  constructor(private readonly scene: Scene) {
    const { anchors, room } = scene;
    // With no anchors, the frame is not the room's.
    const corners =
      room && anchors.length > 0 ? [room.min, room.max] : [{ ...(anchors[0] ?? { xM: 0, yM: 0 }), zM: 0 }];
    this.include([...anchors, ...corners].map(xyzOf));
  }

  /** Grows the box to hold the points, and says whether it had to. */
  include(points: readonly Xyz[]): boolean {
    const { box } = this;
    const min = box.min.map((endM, axis) => Math.min(endM, ...points.map((at) => at[axis])));
    const max = box.max.map((endM, axis) => Math.max(endM, ...points.map((at) => at[axis])));
    if (min.every((endM, axis) => endM === box.min[axis] && max[axis] === box.max[axis])) return false;
    const longestM = Math.max(LEAST_SIZE_M, max[0] - min[0], max[1] - min[1]);
    this.#stepM = roundStep(longestM / MOST_GRID_LINES);
    const onGrid = (valueM: number, axis: number, round: (value: number) => number): number =>
      axis < 2 || this.scene.isRelative ? round(valueM / this.#stepM) * this.#stepM : valueM;
    box.min = min.map((endM, axis) => onGrid(endM, axis, Math.floor)) as Xyz;
    box.max = max.map((endM, axis) => onGrid(Math.max(endM, min[axis] + LEAST_SIZE_M), axis, Math.ceil)) as Xyz;
    return true;
  }

  draw(drawing: Drawing, frame: Frame, choices: RoomChoices, colours: Colours): void {
    const { min, max } = this.box;
    this.#addGrid(drawing, choices.axes, colours.muted);
    for (const [x1, y1, x2, y2] of this.scene.walls ?? []) {
      const points = [x1, y1, min[2], x2, y2, min[2], x2, y2, max[2], x1, y1, max[2], x1, y1, min[2]];
      drawing.lines.push({ points, colour: colours.muted, layer: "trail" });
    }
    this.#addAnchors(drawing, frame, choices, colours);
  }

  #multiples(axis: number): number[] {
    const [{ min, max }, stepM] = [this.box, this.#stepM];
    const first = Math.ceil(min[axis] / stepM - 1e-6);
    return Array.from({ length: Math.floor(max[axis] / stepM + 1e-6) - first + 1 }, (_, n) => (first + n) * stepM);
  }

  #addGrid({ lines, labels }: Drawing, flatAxes: RoomChoices["axes"], colour: string): void {
    const { min, max } = this.box;
    const [axes, asideM] = [flatAxes ?? [0, 1], 0.4 * this.#stepM];
    axes.forEach((axis, side) => {
      const other = axes[1 - side];
      const edgeTick = (atM: number, text: string, stepsAside: number, offPx: number): Label =>
        flatAxes
          ? tick(min.with(axis, atM), text, side === 0 ? [0, offPx] : [-offPx, 0])
          : tick(min.with(axis, atM).with(other, min[other] - stepsAside * asideM), text);
      for (const atM of this.#multiples(axis)) {
        const start = min.with(axis, atM);
        lines.push({ points: [...start, ...start.with(other, max[other])], colour, opacity: atM === 0 ? 0.6 : 0.25 });
        labels.push(edgeTick(atM, roundLabel(atM), 1, NUMBER_PX));
      }
      // Beside the numbers of the upright axis, a phone has no room for its name.
      if (flatAxes && side === 1)
        labels.push(tick(min.with(axis, max[axis]), AXIS_NAMES[axis], [-NUMBER_PX, -NAME_PX]));
      else labels.push(edgeTick((min[axis] + max[axis]) / 2, AXIS_NAMES[axis], 3, NAME_PX));
    });
    if (flatAxes) return;
    lines.push({ points: [min[0], max[1], min[2], min[0], max[1], max[2]], colour, opacity: 0.6 });
    const [xM, yM] = [min[0] - asideM, max[1] + asideM];
    for (const zM of this.#multiples(2).filter((zM) => zM > min[2])) labels.push(tick([xM, yM, zM], roundLabel(zM)));
    labels.push(tick([xM, yM, max[2]], AXIS_NAMES[2], [-NUMBER_PX, -NAME_PX / 2]));
  }

  #addAnchors({ lines, labels }: Drawing, frame: Frame, choices: RoomChoices, { muted, text, warn }: Colours): void {
    const { tagAt } = choices;
    this.scene.anchors.forEach((anchor, index) => {
      const at = xyzOf(anchor);
      const { isSilent, rangeM, isObstructed } = frame.anchors[index];
      const isChosen = anchor.id === choices.anchor;
      const kind = isSilent ? "anchor silent" : "anchor";
      labels.push({ at, text: isSilent ? `${anchor.id} silent` : anchor.id, kind, rank: RANKS.anchor });
      lines.push({ points: [...at, at[0], at[1], this.box.min[2]], colour: muted, opacity: 0.4 });
      if (!tagAt || isObstructed === undefined) return;
      const colour = isObstructed ? warn : isChosen ? text : muted;
      if (isChosen || isObstructed) lines.push({ points: [...at, ...tagAt], colour, opacity: isObstructed ? 1 : 0.45 });
      const middle = at.map((end, axis) => (end + tagAt[axis]) / 2) as Xyz;
      if (isObstructed)
        labels.push({ at: middle, text: "blocked", kind: "blocked", rank: RANKS.blocked, shiftPx: [0, 0] });
      if (!choices.showsCircles || rangeM === undefined) return;
      lines.push({ points: rangeCircle(at, rangeM, tagAt[2]), colour, opacity: 0.55 });
    });
  }
}
