/** A figure as a file of its own, as it stands on the screen, with its title and key. */
import { spreadsheetText } from "../../../base/spreadsheet.js";
import type { Table } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { themeColour } from "../shared/theme.js";
import { svgElement } from "./floor.js";

export interface KeyEntry {
  label: string;
  colour: string;
}

export interface Saving {
  extension: "csv" | "png" | "svg";
  make(): Blob | Promise<Blob>;
}

const FONT = "system-ui, sans-serif";
const TITLE_FONT = `600 14px ${FONT}`;
const KEY_FONT = `12px ${FONT}`;
const MARGIN_PX = 12;
const TITLE_PX = 34;
const KEY_LINE_PX = 18;
const SWATCH_PX = { width: 16, height: 6, withGap: 22 };
/** What the style sheet gives the parts of a map, which a file of its own must carry. */
const SVG_STYLES = [
  ...["fill", "stroke", "stroke-width", "stroke-linecap", "stroke-linejoin", "paint-order", "shape-rendering"],
  ...["font-family", "font-size", "font-weight", "text-anchor", "dominant-baseline"],
];

interface Sheet {
  widthPx: number;
  heightPx: number;
  key: (KeyEntry & { xPx: number; yPx: number })[];
}

/** The title above the picture, and the key in lines below it. */
function layOut(picture: Element, title: string, entries: readonly KeyEntry[]): Sheet {
  const ruler = element("canvas").getContext("2d") as CanvasRenderingContext2D;
  const textPx = (text: string, font: string): number => Object.assign(ruler, { font }).measureText(text).width;
  const entriesPx = entries.map(({ label }) => SWATCH_PX.withGap + textPx(label, KEY_FONT));
  const { width, height } = picture.getBoundingClientRect();
  const widthPx = Math.ceil(Math.max(width, textPx(title, TITLE_FONT), ...entriesPx)) + 2 * MARGIN_PX;
  let [nextPx, yPx] = [MARGIN_PX, TITLE_PX + height + KEY_LINE_PX];
  const key = entries.map((entry, index) => {
    if (nextPx + entriesPx[index] > widthPx - MARGIN_PX) [nextPx, yPx] = [MARGIN_PX, yPx + KEY_LINE_PX];
    const xPx = nextPx;
    nextPx += entriesPx[index] + MARGIN_PX;
    return { ...entry, xPx, yPx };
  });
  return { widthPx, heightPx: Math.ceil(yPx) + MARGIN_PX, key };
}

export function chartAsPng(chart: HTMLCanvasElement, title: string, entries: () => KeyEntry[]): Saving {
  function make(): Promise<Blob> {
    const { widthPx, heightPx, key } = layOut(chart, title, entries());
    const { width, height } = chart.getBoundingClientRect();
    const scale = chart.width / width;
    const canvas = element("canvas", { width: widthPx * scale, height: heightPx * scale });
    const context = canvas.getContext("2d") as CanvasRenderingContext2D;
    const pen = (fillStyle: string, font = KEY_FONT): CanvasRenderingContext2D =>
      Object.assign(context, { fillStyle, font });
    context.scale(scale, scale);
    pen(themeColour("card")).fillRect(0, 0, widthPx, heightPx);
    pen(themeColour("text"), TITLE_FONT).fillText(title, MARGIN_PX, TITLE_PX - MARGIN_PX);
    context.drawImage(chart, MARGIN_PX, TITLE_PX, width, height);
    for (const { label, colour, xPx, yPx } of key) {
      pen(colour).fillRect(xPx, yPx - SWATCH_PX.height - 1, SWATCH_PX.width, SWATCH_PX.height);
      pen(themeColour("text")).fillText(label, xPx + SWATCH_PX.withGap, yPx);
    }
    return new Promise((resolve) => canvas.toBlob((blob) => resolve(blob as Blob)));
  }
  return { extension: "png", make };
}

/** Each style is written where it differs from the parent's, as an attribute. */
function styledCopy(original: Element, inherited?: CSSStyleDeclaration): Element {
  const copy = original.cloneNode(original.childElementCount === 0) as Element;
  const style = getComputedStyle(original);
  for (const name of SVG_STYLES) {
    const value = style.getPropertyValue(name);
    if (value !== inherited?.getPropertyValue(name) || copy.hasAttribute(name)) copy.setAttribute(name, value);
  }
  copy.removeAttribute("class");
  for (const child of original.children) copy.append(styledCopy(child, style));
  return copy;
}

export function mapAsSvg(container: HTMLElement, title: string, entries: () => KeyEntry[]): Saving {
  function make(): Blob {
    const map = container.querySelector("svg") as SVGElement;
    const { widthPx: width, heightPx: height, key } = layOut(map, title, entries());
    const sheet = svgElement(
      "svg",
      {
        width,
        height,
        viewBox: `0 0 ${width} ${height}`,
        "font-family": FONT,
        "font-size": 12,
        fill: themeColour("text"),
      },
      svgElement("rect", { width, height, fill: themeColour("card") }),
      svgElement("text", { x: MARGIN_PX, y: TITLE_PX - MARGIN_PX, "font-size": 14, "font-weight": 600 }, title),
      svgElement("g", { transform: `translate(${MARGIN_PX} ${TITLE_PX})` }, styledCopy(map)),
      ...key.flatMap(({ label, colour: fill, xPx: x, yPx: y }) => [
        svgElement("rect", { x, y: y - SWATCH_PX.height - 1, width: SWATCH_PX.width, height: SWATCH_PX.height, fill }),
        svgElement("text", { x: x + SWATCH_PX.withGap, y }, label),
      ]),
    );
    return new Blob([new XMLSerializer().serializeToString(sheet)], { type: "image/svg+xml" });
  }
  return { extension: "svg", make };
}

export function tableAsCsv({ groups = [], columns, rows }: Table): Saving {
  const groupOf = groups.flatMap(({ label, columns }) => Array<string>(columns).fill(label));
  const header = columns.map((column, index) => (groupOf[index] ? `${groupOf[index]}: ${column}` : column));
  const cell = (text: string): string => (/^-?\d+(\.\d+)?$/.test(text) ? text : spreadsheetText(text));
  const lines = [header, ...rows.map(({ cells }) => cells)].filter((cells) => cells.length > 0);
  // Without the byte order mark, Excel misreads σ and °.
  const text = `\uFEFF${lines.map((cells) => `${cells.map(cell).join(",")}\n`).join("")}`;
  return { extension: "csv", make: () => new Blob([text], { type: "text/csv" }) };
}

export function saveButton(name: string, { extension, make }: Saving): HTMLElement {
  async function onclick(): Promise<void> {
    const href = URL.createObjectURL(await make());
    const download = `${name
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, "-")
      .replace(/^-|-$/g, "")}.${extension}`;
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href));
  }
  const text = `Save as ${extension.toUpperCase()}`;
  return element("button", { type: "button", className: "save screen-only", onclick }, text);
}
