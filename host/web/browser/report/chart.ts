import uPlot from "uplot";
import type { Chart, Series } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { createPlot } from "../shared/plot.js";
import { canvasColour, seriesEntries, seriesLegend } from "./legend.js";
import { onPrintLayout } from "./print.js";
import { chartAsPng, type Saving } from "./save.js";

const HEIGHT_PX = 300;
export const TALL_PX = 420;
/** Less than any plot can show, and enough to keep two dots at one x apart. */
const NUDGE = 1e-7;
const DIGIT_WIDTH_PX = 7;
const TICK_ROOM_PX = 20;
/** Lines of more points than this are drawn finer, so that they do not hide each other. */
const DENSE_POINTS = 500;

/** The points between two gaps, which no line would show. */
function lonePoints(plot: uPlot, seriesIndex: number): number[] {
  const values = plot.data[seriesIndex];
  const own = [...values.keys()].filter((index) => values[index] !== undefined);
  const isDrawn = (index?: number): boolean => index !== undefined && values[index] !== null;
  return own.filter((index, at) => isDrawn(index) && !isDrawn(own[at - 1]) && !isDrawn(own[at + 1]));
}

function seriesOptions({ colour, style, x }: Series): uPlot.Series {
  const stroke = (): string => canvasColour(colour);
  const dots = { show: true, size: 5, width: 0, fill: stroke };
  switch (style) {
    case "bars":
      return { fill: stroke, width: 0, paths: uPlot.paths.bars?.({ size: [0.9] }), points: { show: false } };
    case "dots":
      return { stroke, paths: () => null, points: dots };
    case "joined-dots":
      // Rings, so that a dot at the same place still shows.
      return { stroke, width: 2, points: { show: true, size: 10, width: 1.5, fill: "transparent" } };
    default:
      return { stroke, width: x.length > DENSE_POINTS ? 1 : 2, points: { ...dots, show: false, filter: lonePoints } };
  }
}

/** uPlot holds one value of a series for each x. */
function strictlyRising(values: readonly number[]): number[] {
  let last = -Infinity;
  return values.map((value) => (last = value > last ? value : last + NUDGE));
}

function underCursor(plot: uPlot): string {
  const { left = -1, top = -1 } = plot.cursor;
  return left < 0 ? "" : `${plot.posToVal(left, "x").toFixed(2)}, ${plot.posToVal(top, "y").toFixed(2)}`;
}

export function drawChart(container: HTMLElement, { title, xLabel, yLabel, fromZero, tall, series }: Chart): Saving {
  const height = tall ? TALL_PX : HEIGHT_PX;
  const readout = element("span", { className: "readout muted screen-only" });
  const data = uPlot.join(series.map(({ x, y }) => [strictlyRising(x), y]));
  const values = (_: uPlot, ticks: number[]): string[] => ticks.map((tick) => String(Number(tick.toPrecision(10))));
  const widthOfTicks = (_: uPlot, ticks: string[] | null): number =>
    TICK_ROOM_PX + DIGIT_WIDTH_PX * Math.max(3, ...(ticks ?? []).map(({ length }) => length));
  const plot = createPlot(
    container,
    {
      height,
      pxAlign: false,
      hooks: { setCursor: [(plot) => (readout.textContent = underCursor(plot))] },
      legend: { show: false },
      cursor: { points: { show: false } },
      scales: fromZero ? { y: { range: (_, __, max) => [0, 1.04 * max || 1] } } : {},
      axes: [
        { label: xLabel, values, size: 32, labelSize: 18 },
        { label: yLabel, values, size: widthOfTicks, labelSize: 18 },
      ],
      series: [{}, ...series.map(seriesOptions)],
    },
    data,
  );
  Object.assign(plot.root, { role: "img", ariaLabel: `${title}: ${yLabel} against ${xLabel}` });
  container.append(
    readout,
    seriesLegend(series, (index, show) => plot.setSeries(index + 1, { show })),
  );
  onPrintLayout(() => plot.setSize({ width: container.clientWidth, height }));
  return chartAsPng(plot.ctx.canvas, title, () =>
    seriesEntries(series.filter((_, index) => plot.series[index + 1].show)),
  );
}
