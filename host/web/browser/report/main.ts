/** Draws the report that the file carries as JSON. */
import "../shared/theme.css";
import "./report.css";
import { DATA_ELEMENT_ID, type Figure, type Report, type Section } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { drawChart } from "./chart.js";
import { drawErrorMap } from "./error-map.js";
import { drawPathMap } from "./path-map.js";
import { drawTable } from "./table.js";

function draw(container: HTMLElement, figure: Figure): void {
  switch (figure.kind) {
    case "table":
      return drawTable(container, figure);
    case "chart":
      return drawChart(container, figure);
    case "paths":
      return drawPathMap(container, figure);
    case "errors":
      return drawErrorMap(container, figure);
  }
}

function addSection(main: HTMLElement, { heading, figures }: Section): void {
  const section = main.appendChild(element("section"));
  if (heading) section.append(element("h2", {}, heading));
  const containers = figures.map(({ kind, title, note, wide }) => {
    const container = element("div", { className: kind });
    const card = element(
      "figure",
      { className: wide ? "card wide" : "card" },
      element("figcaption", {}, title),
      container,
    );
    if (note) card.append(element("p", { className: "muted note" }, note));
    section.append(card);
    return container;
  });
  // Only now has each card its width.
  figures.forEach((figure, index) => draw(containers[index], figure));
}

const report = JSON.parse(document.getElementById(DATA_ELEMENT_ID)?.textContent ?? "") as Report;
document.title = `${report.title}: ${report.summary}`;
const header = element(
  "header",
  {},
  element("h1", {}, report.title),
  element("p", { className: "muted" }, report.summary),
);
const main = document.body.appendChild(element("main", {}, header));
if (report.warnings.length > 0) {
  const items = report.warnings.map((message) => element("li", {}, element("b", {}, "Warning: "), message));
  main.append(element("ul", { className: "card warnings" }, ...items));
}
for (const section of report.sections) addSection(main, section);
const footer = main.appendChild(element("footer", { className: "muted" }, "Made by uwbloc."));
if (main.querySelector(".chart")) {
  const hint = " Drag across a chart to zoom in, and double-click it to zoom out.";
  footer.append(element("span", { className: "screen-only" }, hint));
}
