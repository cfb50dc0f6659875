/** The key of a map whose colours stand for errors. */
import { element } from "../shared/dom.js";
import type { KeyEntry } from "./save.js";

export interface Band {
  fromCm: number;
  colour: string;
}

export const bandEntries = (bands: readonly Band[]): KeyEntry[] =>
  bands.map(({ fromCm, colour }, index) => ({
    label: index + 1 < bands.length ? `${fromCm} to ${bands[index + 1].fromCm} cm` : `${fromCm} cm or more`,
    colour,
  }));

export function bandKey(bands: readonly Band[], others: readonly KeyEntry[] = []): HTMLElement {
  const entry = (label: string, colour: string, className = ""): HTMLElement => {
    const made = element("span", { className }, label);
    made.style.borderColor = colour;
    return made;
  };
  return element(
    "div",
    { className: "key muted" },
    ...bands.map(({ fromCm, colour }) => entry(String(fromCm), colour, "band")),
    entry("cm", "transparent"),
    ...others.map(({ label, colour }) => entry(label, colour)),
  );
}
