/** Draws the report that the file carries as JSON. */
import "../shared/theme.css";
import "./report.css";
import { DATA_ELEMENT_ID, type Figure, type Section, type SignedReport } from "../../report/model.js";
import { element } from "../shared/dom.js";
import { drawChart } from "./chart.js";
import { drawErrorMap } from "./error-map.js";
import { drawErrorPath } from "./error-path.js";
import { drawPathMap } from "./path-map.js";
import { saveButton, type Saving } from "./save.js";
import { drawTable } from "./table.js";

function draw(container: HTMLElement, figure: Figure): Saving {
  switch (figure.kind) {
    case "table":
      return drawTable(container, figure);
    case "chart":
      return drawChart(container, figure);
    case "paths":
      return drawPathMap(container, figure);
    case "error-path":
      return drawErrorPath(container, figure);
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
  figures.forEach((figure, index) => {
    const saving = draw(containers[index], figure);
    containers[index].before(saveButton(`${heading ?? ""} ${figure.title}`, saving));
  });
}

const report = JSON.parse(document.getElementById(DATA_ELEMENT_ID)?.textContent ?? "") as SignedReport;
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
const origin = [`Made by uwbloc ${report.version}, with this command: `, element("code", {}, report.command)];
const footer = main.appendChild(element("footer", { className: "muted" }, element("p", {}, ...origin)));
if (main.querySelector(".chart")) {
  const hint = "Drag across a chart to zoom in, and double-click it to zoom out.";
  footer.append(element("p", { className: "screen-only" }, hint));
}
