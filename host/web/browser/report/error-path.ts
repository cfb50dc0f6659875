import type { ERROR_PATH_BANDS, ErrorPath } from "../../report/model.js";
import { TALL_PX } from "./chart.js";
import { drawFloor, type Projection, svgElement } from "./floor.js";
import { bandEntries, bandKey } from "./key.js";
import { mapAsSvg, type Saving } from "./save.js";

/** From cold to hot, and each dark enough for a line on white. */
const COLOURS = ["#3b6fd4", "#12a5c4", "#3fb26b", "#c2ae14", "#f0861c", "#dc2638"] as const satisfies {
  length: typeof ERROR_PATH_BANDS;
};

/** Each step has the colour of the position that it leads to. Larger errors are drawn on top. */
function bandPaths({ x, y, errorsCm, bandCm, isThinned }: ErrorPath, to: Projection): SVGElement[] {
  const steps = COLOURS.map(() => "");
  const point = (index: number): string => `${to.x(x[index]).toFixed(1)} ${to.y(y[index] ?? 0).toFixed(1)}`;
  errorsCm.forEach((errorCm, index) => {
    if (y[index] === null) return;
    const from = isThinned || index === 0 || y[index - 1] === null ? index : index - 1;
    steps[Math.min(COLOURS.length - 1, Math.floor(errorCm / bandCm))] += `M${point(from)}L${point(index)}`;
  });
  return steps.map((d, band) => svgElement("path", { class: "route banded", stroke: COLOURS[band], d }));
}

export function drawErrorPath(container: HTMLElement, path: ErrorPath): Saving {
  drawFloor(container, { ...path, heightPx: [TALL_PX, TALL_PX], contents: (to) => bandPaths(path, to) });
  const bands = COLOURS.map((colour, band) => ({ colour, fromCm: Number((band * path.bandCm).toPrecision(6)) }));
  container.append(bandKey(bands));
  return mapAsSvg(container, path.title, () => bandEntries(bands));
}
