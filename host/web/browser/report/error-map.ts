import type { ErrorMap } from "../../report/model.js";
import { drawFloor, type Projection, svgElement } from "./floor.js";
import { bandEntries, bandKey } from "./key.js";
import { mapAsSvg, type Saving } from "./save.js";

/** The same in every report, so that layouts can be compared. Each is darker than the last, which survives a grey print. */
const BANDS = [
  { fromCm: 0, colour: "#fcf8d4" },
  { fromCm: 3, colour: "#fbeaa4" },
  { fromCm: 4, colour: "#fad57c" },
  { fromCm: 5, colour: "#f8b862" },
  { fromCm: 6, colour: "#f39856" },
  { fromCm: 8, colour: "#e87553" },
  { fromCm: 10, colour: "#d2535b" },
  { fromCm: 15, colour: "#ae3b69" },
  { fromCm: 20, colour: "#7f2a70" },
  { fromCm: 50, colour: "#4a1d66" },
];
const UNDETERMINED_COLOUR = "#8b93a0";
const LABEL_OFFSET_PX = 9;
const LINE_HEIGHT_PX = 14;

const colourOf = (errorCm: number | null): string =>
  BANDS.findLast(({ fromCm }) => errorCm !== null && errorCm >= fromCm)?.colour ?? UNDETERMINED_COLOUR;

function cells({ xM, yM, columns, errorsCm }: ErrorMap, to: Projection): SVGElement[] {
  const [widthM, depthM] = [(xM[1] - xM[0]) / columns, ((yM[1] - yM[0]) * columns) / errorsCm.length];
  const [width, height] = [to.x(widthM) - to.x(0), to.y(0) - to.y(depthM)];
  return errorsCm.map((errorCm, index) => {
    const [atXM, atYM] = [
      xM[0] + ((index % columns) + 0.5) * widthM,
      yM[0] + (Math.floor(index / columns) + 0.5) * depthM,
    ];
    const error = errorCm === null ? "undetermined" : `${errorCm.toFixed(1)} cm`;
    return svgElement(
      "rect",
      { class: "cell", x: to.x(atXM) - width / 2, y: to.y(atYM) - height / 2, width, height, fill: colourOf(errorCm) },
      svgElement("title", {}, `${error} at ${atXM.toFixed(2)}, ${atYM.toFixed(2)} m`),
    );
  });
}

/** Labels lean towards the middle, and those of anchors above one another are stacked. */
function anchorMarks({ xM, yM, anchors }: ErrorMap, to: Projection): SVGElement[] {
  return anchors.flatMap((anchor, index) => {
    const [x, y] = [to.x(anchor.xM), to.y(anchor.yM)];
    const isNear = (other: typeof anchor): boolean =>
      Math.hypot(to.x(other.xM) - x, to.y(other.yM) - y) < LINE_HEIGHT_PX;
    const line = anchors.slice(0, index).filter(isNear).length;
    const rightwards = anchor.xM <= (xM[0] + xM[1]) / 2 ? 1 : -1;
    const downwards = anchor.yM >= (yM[0] + yM[1]) / 2 ? 1 : -1;
    const place = { x: x + rightwards * LABEL_OFFSET_PX, y: y + downwards * (LABEL_OFFSET_PX + line * LINE_HEIGHT_PX) };
    return [
      svgElement("circle", { class: "anchor", cx: x, cy: y, r: 5 }),
      svgElement("text", { class: `anchor-name ${rightwards > 0 ? "start" : "end"}`, ...place }, anchor.id),
    ];
  });
}

export function drawErrorMap(container: HTMLElement, map: ErrorMap): Saving {
  const withAnchors = (axis: "xM" | "yM"): [number, number] => {
    const valuesM = [...map[axis], ...map.anchors.map((anchor) => anchor[axis])];
    return [Math.min(...valuesM), Math.max(...valuesM)];
  };
  drawFloor(container, {
    title: map.title,
    xM: withAnchors("xM"),
    yM: withAnchors("yM"),
    heightPx: [160, 520],
    contents: (to) => [...cells(map, to), ...anchorMarks(map, to)],
  });
  const others = map.errorsCm.includes(null) ? [{ label: "undetermined", colour: UNDETERMINED_COLOUR }] : [];
  container.append(bandKey(BANDS, others));
  return mapAsSvg(container, map.title, () => [...bandEntries(BANDS), ...others]);
}
