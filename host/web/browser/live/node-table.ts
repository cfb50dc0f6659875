/** The table of nodes, and the warnings under it. */
import type { Control, Details, NodeRow, Scene } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { seriesColour } from "../shared/theme.js";
import { button, setText } from "./widgets.js";

const NONE = "–";
const inCm = (valueM?: number): string => (valueM === undefined ? NONE : `${(valueM * 100).toFixed(1)} cm`);

function ago(timeS?: number): string {
  if (timeS === undefined) return "never";
  if (timeS < 1) return "now";
  return timeS < 120 ? `${timeS.toFixed(0)} s ago` : `${(timeS / 60).toFixed(0)} min ago`;
}

const COLUMNS: [heading: string, text: (node: NodeRow) => string][] = [
  ["Rate", ({ rateHz }) => `${rateHz.toFixed(rateHz < 10 ? 1 : 0)}/s`],
  ["Loss", ({ loss }) => (loss === undefined ? NONE : `${(loss * 100).toFixed(0)} %`)],
  ["Residual", ({ residualM }) => inCm(residualM)],
  ["Heard", ({ heardAgoS }) => ago(heardAgoS)],
];

function describePlace({ position, errorM }: NodeRow): string {
  if (!position) return "";
  const place = `At ${[position.xM, position.yM, position.zM].map((valueM) => valueM.toFixed(2)).join(", ")} m`;
  return errorM === undefined ? place : `${place}; error ${inCm(errorM)}`;
}

interface Row {
  body: HTMLTableSectionElement;
  cells: HTMLElement[];
  note: HTMLElement;
  power: HTMLInputElement;
}

export class NodeTable {
  readonly element: HTMLElement;
  readonly #rows = { tag: new Map<string, Row>(), anchor: new Map<string, Row>() };
  readonly #tables: Record<NodeRow["role"], HTMLTableElement>;
  readonly #warnings = element("ul", { className: "warnings" });
  readonly #noWarnings = element("p", { className: "muted" }, "None");

  constructor(
    private readonly scene: Scene,
    private readonly choose: (node: NodeRow) => void,
    private readonly send: (control: Control) => void,
  ) {
    const table = (name: string, last: string): HTMLTableElement => {
      const headings = [name, ...COLUMNS.map(([heading]) => heading), ...(scene.methods ? [last] : [])];
      const row = element("tr", {}, ...headings.map((text) => element(text ? "th" : "td", {}, text)));
      return element("table", { ariaLabel: `${name}s` }, element("thead", {}, row));
    };
    this.#tables = { anchor: table("Anchor", "On"), tag: table("Tag", "") };
    this.element = element(
      "section",
      { className: "card nodes", ariaLabel: "Nodes", tabIndex: 0 },
      element("h2", {}, "Nodes"),
      this.#tables.anchor,
      this.#tables.tag,
      element("h2", {}, "Warnings"),
      this.#noWarnings,
      this.#warnings,
    );
  }

  show({ nodes, warnings, demo }: Details): void {
    for (const node of nodes) {
      const { body, cells, note, power } = this.#rows[node.role].get(node.id) ?? this.#add(node);
      body.className = node.state;
      COLUMNS.forEach(([, text], column) => setText(cells[column], text(node)));
      setText(note, [node.note, describePlace(node)].filter(Boolean).join(". "));
      power.checked = !demo?.off.includes(node.id);
    }
    this.#noWarnings.hidden = warnings.length > 0;
    const list = this.#warnings;
    while (list.children.length > warnings.length) list.lastChild?.remove();
    warnings.forEach(({ agoS, message }, index) => {
      const item = list.children[index] ?? list.appendChild(element("li", {}, element("span"), element("span")));
      setText(item.children[0], ago(agoS));
      setText(item.children[1], message);
    });
  }

  #add(node: NodeRow): Row {
    const { id, role } = node;
    const name = Object.assign(
      button(id, () => this.choose(node)),
      { className: role, title: `Plot ${role} ${id}` },
    );
    if (role === "tag") name.style.setProperty("--own", seriesColour(this.#rows.tag.size));
    const power = element("input", { type: "checkbox", role: "switch", ariaLabel: `Power of anchor ${id}` });
    power.onchange = () => this.send({ kind: "power", anchor: id, isOn: power.checked });
    const cells = COLUMNS.map(() => element("td"));
    const last = this.scene.methods ? [element("td", {}, role === "anchor" ? power : "")] : [];
    const note = element("td", { className: "note", colSpan: 1 + cells.length + last.length });
    const figures = element("tr", {}, element("th", { scope: "row" }, name), ...cells, ...last);
    const row = { body: element("tbody", {}, figures, element("tr", {}, note)), cells, note, power };
    this.#tables[role].append(row.body);
    this.#rows[role].set(id, row);
    return row;
  }
}
