/** The room from above or from one side, on a plain canvas, which needs no WebGL. */
import { element } from "../shared/dom.js";
import {
  type Box,
  type Drawing,
  ELLIPSOID_OPACITY,
  FLOOR_PLAN_OPACITY,
  type FloorPicture,
  type Line,
  LINE_WIDTHS_PX,
  opacityAt,
  type Painter,
  type Xyz,
} from "./drawing.js";

/** Leaves room for the axes' numbers. */
const MARGIN_PX = 52;
const ZOOM_PER_STEP = 1.25;
const MAX_ZOOM = 50;
const WHEEL_PX_PER_STEP = 100;
/** A fading line is stroked in runs of this many segments. */
const FADE_RUN = 8;

export class FlatPainter implements Painter {
  readonly canvas = element("canvas");
  readonly #context = this.canvas.getContext("2d") as CanvasRenderingContext2D;
  #zoom = 1;
  #pxPerM = 1;
  #originPx = [0, 0];

  /** `axes` are those of the room that run across and up the screen. */
  constructor(
    private readonly box: Box,
    readonly axes: [across: number, up: number],
    private readonly floorPlan?: FloorPicture,
  ) {
    this.canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.steer(0, 0, -event.deltaY / WHEEL_PX_PER_STEP);
    });
  }

  /** Zooming in closes in on the tag that is followed. */
  draw({ lines, ellipsoids }: Drawing, widthPx: number, heightPx: number, follow?: Xyz): void {
    const { min, max } = this.box;
    const [across, up] = this.axes;
    const [wideM, highM] = this.axes.map((axis) => max[axis] - min[axis]);
    this.#pxPerM =
      this.#zoom * Math.abs(Math.min((widthPx - 2 * MARGIN_PX) / wideM, (heightPx - 2 * MARGIN_PX) / highM));
    const [xM, yM] = this.axes.map((axis) => {
      const middleM = (min[axis] + max[axis]) / 2;
      return middleM + ((follow?.[axis] ?? middleM) - middleM) * (1 - 1 / this.#zoom);
    });
    this.#originPx = [widthPx / 2 - xM * this.#pxPerM, heightPx / 2 + yM * this.#pxPerM];

    const context = this.#context;
    this.canvas.width = widthPx * devicePixelRatio;
    this.canvas.height = heightPx * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "round";
    this.#drawFloorPlan();
    for (const line of lines) this.#stroke(line);
    context.globalAlpha = ELLIPSOID_OPACITY;
    for (const { at, radiiM, colour } of ellipsoids) {
      context.fillStyle = colour;
      context.beginPath();
      context.ellipse(...this.project(at), radiiM[across] * this.#pxPerM, radiiM[up] * this.#pxPerM, 0, 0, 2 * Math.PI);
      context.fill();
    }
  }

  project(at: number[]): [number, number] {
    return [this.#originPx[0] + at[this.axes[0]] * this.#pxPerM, this.#originPx[1] - at[this.axes[1]] * this.#pxPerM];
  }

  steer(_right: number, up: number, closer: number): void {
    this.#zoom = Math.min(MAX_ZOOM, Math.max(1, this.#zoom * ZOOM_PER_STEP ** (closer + up)));
  }

  reset(): void {
    this.#zoom = 1;
  }

  #drawFloorPlan(): void {
    if (!this.floorPlan?.image.naturalWidth) return;
    const { image, min, max } = this.floorPlan;
    const [[left, bottom], [right, top]] = [this.project(min), this.project(max)];
    this.#context.globalAlpha = FLOOR_PLAN_OPACITY;
    this.#context.drawImage(image, left, top, right - left, bottom - top);
  }

  #stroke(line: Line): void {
    const context = this.#context;
    const count = line.points.length / 3;
    const run = line.fades ? FADE_RUN : count;
    context.strokeStyle = line.colour;
    context.lineWidth = LINE_WIDTHS_PX[line.layer ?? "guide"];
    for (let first = 0; first < count - 1; first += run) {
      context.globalAlpha = opacityAt(line, first + run);
      context.beginPath();
      for (let n = first; n <= first + run && n < count; n++) {
        context.lineTo(...this.project(line.points.slice(3 * n, 3 * n + 3)));
      }
      context.stroke();
    }
  }
}
