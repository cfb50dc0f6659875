/** uPlot, in the page's colours and as wide as its container. */
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { onThemeChange, themeColour } from "./theme.js";

export type PlotOptions = Omit<uPlot.Options, "width">;

export function createPlot(container: HTMLElement, options: PlotOptions, data: uPlot.AlignedData): uPlot {
  let [text, line] = [themeColour("muted"), themeColour("line")];
  const rule = { stroke: () => line, width: 1 };
  const font = "12px system-ui, sans-serif";
  const axes = (options.axes ?? [{}, {}]).map((axis) => ({
    stroke: () => text,
    grid: rule,
    ticks: rule,
    font,
    labelFont: font,
    ...axis,
  }));
  const scales = { ...options.scales, x: { time: false, ...options.scales?.x } };
  const plot = new uPlot({ ...options, axes, scales, width: container.clientWidth }, data, container);
  new ResizeObserver(() => plot.setSize({ width: container.clientWidth, height: plot.height })).observe(container);
  onThemeChange(() => {
    [text, line] = [themeColour("muted"), themeColour("line")];
    plot.redraw(false);
  });
  return plot;
}
