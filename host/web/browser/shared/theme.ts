/** The colours of theme.css, for what is drawn on a canvas. */
export type ThemeColour = "page" | "card" | "line" | "text" | "muted" | "accent" | "good" | "warn" | "bad";

/** Distinct on a light and on a dark ground. None is red, which means trouble. */
const SERIES_COLOURS = ["#2f81f7", "#e8890c", "#14a88a", "#a66ef0", "#d6569b", "#8a9a1b", "#1aa7cf", "#a8794e"];

export const seriesColour = (index: number): string => SERIES_COLOURS[index % SERIES_COLOURS.length];

/** A variable holds both of its colours; only an element that uses it says which applies. */
export function themeColour(name: ThemeColour): string {
  const probe = document.documentElement.appendChild(document.createElement("span"));
  probe.style.color = `var(--${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

export function onThemeChange(redraw: () => void): void {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  new MutationObserver(redraw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
}
