import type { Table } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { swatch } from "./legend.js";
import { type Saving, tableAsCsv } from "./save.js";

export function drawTable(container: HTMLElement, table: Table): Saving {
  const { groups = [], columns, rows } = table;
  const headings = [
    groups.map(({ label, columns }) => element("th", { colSpan: columns, className: label && "group" }, label)),
    columns.map((label) => element("th", { scope: "col" }, label)),
  ];
  const head = headings.filter((cells) => cells.length > 0).map((cells) => element("tr", {}, ...cells));
  const body = rows.map(({ cells: [label, ...cells], colour }) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, colour === undefined ? "" : swatch(colour), label),
      ...cells.map((text) => element("td", {}, text)),
    ),
  );
  container.append(
    element(
      "table",
      { className: columns.length === 0 ? "facts" : "" },
      element("thead", {}, ...head),
      element("tbody", {}, ...body),
    ),
  );
  return tableAsCsv(table);
}
