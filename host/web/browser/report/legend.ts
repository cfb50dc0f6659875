import type { Colour } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { seriesColour, themeColour } from "../shared/theme.js";
import type { KeyEntry } from "./save.js";

export const cssColour = (colour: Colour): string => (colour === "reference" ? "var(--text)" : seriesColour(colour));

export const canvasColour = (colour: Colour): string =>
  colour === "reference" ? themeColour("text") : seriesColour(colour);

export const seriesEntries = (series: readonly { label: string; colour: Colour }[]): KeyEntry[] =>
  series.map(({ label, colour }) => ({ label, colour: canvasColour(colour) }));

export function swatch(colour: Colour): HTMLElement {
  const made = element("span", { className: "swatch" });
  made.style.color = cssColour(colour);
  return made;
}

/** A box to tick for each series, since one may hide another. */
export function seriesLegend(
  series: readonly { label: string; colour: Colour }[],
  show: (index: number, isShown: boolean) => void,
): HTMLElement {
  const entries = series.map(({ label, colour }, index) => {
    const box = element("input", { type: "checkbox", checked: true, onchange: () => show(index, box.checked) });
    return element("label", {}, box, swatch(colour), label);
  });
  return element("div", { className: "legend" }, ...entries);
}
