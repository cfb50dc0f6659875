/** The plots of the chosen tag: its position, and one of its links. */
import type uPlot from "uplot";
import { type Control, type Details, LINK_SPAN_S, PLACE_SPAN_S, type Scene } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { createPlot } from "../shared/plot.js";
import { seriesColour } from "../shared/theme.js";
import { button, Choice, setPressed } from "./widgets.js";

const HEIGHT_PX = 132;
const GREY = "#8894a5";
/** The default bank's. The thesis's has the first two. */
const MEMBERS = ["slow", "medium", "fast"];

const AXES = ["x", "y", "z"].map((name, index) => ({ name, colour: seriesColour([1, 2, 0][index]) }));

const dots = (label: string, colour: string, size = 3): uPlot.Series => ({
  label,
  stroke: colour,
  paths: () => null,
  points: { show: true, size, width: 0, fill: colour },
});
const line = (label: string, stroke: string): uPlot.Series => ({ label, stroke, width: 1.5, points: { show: false } });

/** Without a least span, a standing tag's noise would fill the plot. */
function atLeast(span: number): uPlot.Range.Function {
  return (_, min, max) => {
    const half = Math.max(span, 1.1 * (max - min)) / 2;
    return min === null ? [0, span] : [(min + max) / 2 - half, (min + max) / 2 + half];
  };
}

export class LinkPanel {
  readonly element = element("section", { className: "card link", ariaLabel: "Plots" });
  readonly tag = new Choice("Tag");
  readonly anchor: Choice;
  readonly #block: HTMLButtonElement;
  readonly #plots = element("div", { className: "plots" });
  readonly #rangeTitle = document.createTextNode("");
  #place?: uPlot;
  #range?: uPlot;
  #level?: uPlot;
  #member?: uPlot;

  constructor(
    private readonly scene: Scene,
    send: (control: Control) => void,
  ) {
    this.anchor = new Choice(
      scene.isRelative ? "Other node" : "Anchor",
      scene.anchors.map(({ id }) => id),
    );
    this.#block = button("Block this path", () => {
      const [tag, anchor] = [this.tag.select.value, this.anchor.select.value];
      send({ kind: "block", tag, anchor, isBlocked: this.#block.ariaPressed !== "true" });
    });
    this.#block.hidden = !scene.isSimulated;
    const heading = element("h2", {}, "Plots");
    const tools = element("div", { className: "tools" }, heading, this.tag.element, this.anchor.element, this.#block);
    this.element.append(tools, this.#plots);
  }

  offer(tags: readonly string[]): void {
    this.tag.offer(tags);
    if (!this.scene.isRelative) return;
    const { select } = this.anchor;
    this.anchor.offer([...this.scene.anchors.map(({ id }) => id), ...tags]);
    // No node ranges with itself.
    if (select.value === this.tag.select.value) select.selectedIndex = (select.selectedIndex + 1) % select.length;
  }

  show({ link, place, demo }: Details): void {
    const [tag, anchor] = [this.tag.select.value, this.anchor.select.value];
    setPressed(this.#block, demo?.blocked.some((path) => path[0] === tag && path[1] === anchor) ?? false);
    const axisLines = AXES.map(({ name, colour }) => line(name, colour));
    const trueLines = AXES.map(({ colour }) => ({ ...line("", colour), width: 1, dash: [3, 3] }));
    this.#place ??= this.#add("Position (m)", [...axisLines, ...trueLines], atLeast(1), {}, PLACE_SPAN_S);
    this.#place.setData([place.timeS, ...place.fixes, ...place.truth]);
    this.#range ??= this.#add(this.#rangeTitle, [dots("raw", GREY), line("filtered", seriesColour(0))], atLeast(0.4));
    this.#level ??= this.#add(
      "Signal (dBm)",
      [line("total", seriesColour(2)), line("first path", seriesColour(1))],
      atLeast(10),
    );
    this.#member ??= this.#add(
      "Leading filter of the bank",
      [dots("", seriesColour(3), 4)],
      [-0.5, MEMBERS.length - 0.5],
      {
        splits: [...MEMBERS.keys()],
        values: MEMBERS,
        size: 66,
      },
    );
    const { pair } = link;
    this.#rangeTitle.data = pair
      ? `Distance ${pair.kind === "sum" ? "plus" : "minus"} that to ${pair.anchor} (m)`
      : "Range (m)";
    this.#member.root.parentElement?.toggleAttribute("hidden", pair !== undefined);
    const filteredKey = this.#rangeTitle.parentElement?.lastElementChild;
    filteredKey?.toggleAttribute("hidden", pair !== undefined);
    this.#range.setData([link.timeS, link.rangeM, link.filteredM]);
    this.#level.setData([link.timeS, link.rxDbm, link.fpDbm]);
    this.#member.setData([link.timeS, link.member]);
    const hasLevels = link.timeS.length === 0 || link.rxDbm.some((level) => level !== null);
    this.#level.root.parentElement?.classList.toggle("empty", !hasLevels);
  }

  #add(
    title: string | Text,
    series: uPlot.Series[],
    range: uPlot.Scale.Range,
    axis: uPlot.Axis = {},
    spanS = LINK_SPAN_S,
  ): uPlot {
    const keys = series
      .filter(({ label }) => label)
      .map(({ label, stroke }) => {
        const key = element("span", { className: "key muted" }, label as string);
        key.style.setProperty("--own", stroke as string);
        return key;
      });
    const figure = this.#plots.appendChild(element("figure", {}, element("figcaption", {}, title, ...keys)));
    const timeAxis: uPlot.Axis = { size: 26, values: (_, splits) => splits.map((s) => (s === 0 ? "now" : `${s} s`)) };
    return createPlot(
      figure,
      {
        height: HEIGHT_PX,
        series: [{}, ...series],
        scales: { x: { range: [-spanS, 0] }, y: { range } },
        axes: [timeAxis, { size: 48, space: 24, ...axis }],
        padding: [6, 14, 0, 0],
        legend: { show: false },
        cursor: { show: false },
      },
      [[], ...series.map(() => [])],
    );
  }
}
