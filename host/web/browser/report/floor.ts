/** The frame of a map: the floor from above, with a metre as long in x as in y. */
import { roundStep } from "../../../base/numbers.js";
import type { Span } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { onPrintLayout } from "./print.js";

const MARGIN_PX = { left: 54, right: 14, top: 10, bottom: 46 };
const MIN_TICK_SPACING_PX = 44;
/** Keeps what lies on the map's edge inside the frame. */
const PADDING_PX = 18;
/** A tag at rest is not magnified beyond this. */
const MIN_SPAN_M = 0.2;

export interface Projection {
  x(xM: number): number;
  y(yM: number): number;
}

export function svgElement(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** Steps of 1, 2 or 5 times a power of ten, the same on both axes. */
function ticksM(centreM: number, lengthPx: number, pxPerM: number): number[] {
  const stepM = roundStep(MIN_TICK_SPACING_PX / pxPerM);
  const first = Math.ceil((centreM - lengthPx / pxPerM / 2) / stepM);
  const last = Math.floor((centreM + lengthPx / pxPerM / 2) / stepM);
  return Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * stepM).toPrecision(10)));
}

interface FloorOptions {
  title: string;
  xM: Span;
  yM: Span;
  /** The height of the whole drawing, from the least that suits to the most. */
  heightPx: Span;
  contents(to: Projection): SVGElement[];
}

function floorSvg(widthPx: number, { title, xM, yM, heightPx, contents }: FloorOptions): SVGElement {
  const { left, right, top, bottom } = MARGIN_PX;
  const [spanXM, spanYM] = [xM, yM].map(([low, high]) => Math.max(MIN_SPAN_M, high - low));
  const [centreXM, centreYM] = [xM, yM].map(([low, high]) => (low + high) / 2);
  const [leastPx, mostPx] = heightPx.map((wholePx) => wholePx - top - bottom);
  const width = Math.max(widthPx - left - right, 3 * PADDING_PX);
  const pxPerM = Math.min((width - 2 * PADDING_PX) / spanXM, (mostPx - 2 * PADDING_PX) / spanYM);
  const height = Math.max(leastPx, Math.round(spanYM * pxPerM + 2 * PADDING_PX));
  const to: Projection = {
    x: (atM) => width / 2 + (atM - centreXM) * pxPerM,
    y: (atM) => height / 2 - (atM - centreYM) * pxPerM,
  };
  const axes = [
    ...ticksM(centreXM, width, pxPerM).flatMap((atM) => [
      svgElement("path", { class: "rule", d: `M${to.x(atM)} 0v${height + 5}` }),
      svgElement("text", { class: "tick-x", x: to.x(atM), y: height + 20 }, String(atM)),
    ]),
    ...ticksM(centreYM, height, pxPerM).flatMap((atM) => [
      svgElement("path", { class: "rule", d: `M-5 ${to.y(atM)}H${width}` }),
      svgElement("text", { class: "tick-y", x: -9, y: to.y(atM) }, String(atM)),
    ]),
    svgElement("rect", { class: "rule", width, height }),
    svgElement("text", { x: width / 2, y: height + bottom - 6 }, "x (m)"),
    svgElement("text", { transform: `translate(${12 - left} ${height / 2}) rotate(-90)` }, "y (m)"),
  ];
  // An inner svg element clips what it holds.
  const floor = svgElement("svg", { width, height }, ...contents(to));
  return svgElement(
    "svg",
    { width: widthPx, height: height + top + bottom, role: "img", "aria-label": title },
    svgElement("g", { transform: `translate(${left} ${top})` }, ...axes, floor),
  );
}

/** Draws the map, and again whenever its width changes. Returns a way to draw it anew. */
export function drawFloor(container: HTMLElement, options: FloorOptions): () => void {
  const frame = container.appendChild(element("div", { className: "floor" }));
  let widthPx = 0;
  function redraw(): void {
    widthPx = frame.clientWidth;
    frame.replaceChildren(floorSvg(widthPx, options));
  }
  redraw();
  // In the next frame, since drawing changes the height of what is being observed.
  new ResizeObserver(() => frame.clientWidth !== widthPx && requestAnimationFrame(redraw)).observe(frame);
  onPrintLayout(redraw);
  return redraw;
}
