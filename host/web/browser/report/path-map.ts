import type { Line, PathMap } from "../../report/model.js";
import { TALL_PX } from "./chart.js";
import { drawFloor, type Projection, svgElement } from "./floor.js";
import { cssColour, seriesEntries, seriesLegend } from "./legend.js";
import { mapAsSvg, type Saving } from "./save.js";

/** Each run starts with a line of no length, so that a lone position shows as a dot. */
function pathData({ x, y }: Line, to: Projection): string {
  const steps = y.map((yM, index) => {
    if (yM === null) return "";
    const point = `${to.x(x[index]).toFixed(1)} ${to.y(yM).toFixed(1)}`;
    return index === 0 || y[index - 1] === null ? `M${point}h0` : `L${point}`;
  });
  return steps.join("");
}

export function drawPathMap(container: HTMLElement, map: PathMap): Saving {
  const areShown = map.series.map(() => true);
  const redraw = drawFloor(container, {
    ...map,
    heightPx: [TALL_PX, TALL_PX],
    contents: (to) =>
      map.series
        .filter((_, index) => areShown[index])
        .map((line) => svgElement("path", { class: "route", stroke: cssColour(line.colour), d: pathData(line, to) })),
  });
  container.append(
    seriesLegend(map.series, (index, isShown) => {
      areShown[index] = isShown;
      redraw();
    }),
  );
  return mapAsSvg(container, map.title, () => seriesEntries(map.series.filter((_, index) => areShown[index])));
}
