/** The tables of anchors and of tags. */
import type { Control, Details, NodeRow, Scene } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { seriesColour } from "../shared/theme.js";
import type { TagFilter } from "./tag-filter.js";
import { button, setText } from "./widgets.js";
import { ago, describePlace, inCm, NONE } from "./words.js";

const COLUMNS: [heading: string, text: (node: NodeRow) => string][] = [
  ["Rate", ({ rateHz }) => `${rateHz.toFixed(rateHz < 10 ? 1 : 0)}/s`],
  ["Loss", ({ loss }) => (loss === undefined ? NONE : `${(loss * 100).toFixed(0)} %`)],
  ["Residual", ({ residualM }) => inCm(residualM)],
  ["Heard", ({ heardAgoS }) => ago(heardAgoS)],
];
/** Rows that changed places faster could not be read. */
const SORT_EVERY_MS = 2000;

interface Row {
  body: HTMLTableSectionElement;
  cells: HTMLElement[];
  note: HTMLElement;
  box: HTMLInputElement;
}

export class NodeTable {
  readonly element: HTMLElement;
  readonly #rows = { tag: new Map<string, Row>(), anchor: new Map<string, Row>() };
  readonly #tables: Record<NodeRow["role"], HTMLTableElement>;
  #sortedMs = -Infinity;

  constructor(
    private readonly scene: Scene,
    private readonly filter: TagFilter,
    private readonly choose: (node: NodeRow) => void,
    private readonly send: (control: Control) => void,
  ) {
    const table = (name: string, last: string): HTMLTableElement => {
      const headings = [name, ...COLUMNS.map(([heading]) => heading), last];
      const row = element("tr", {}, ...headings.map((text) => element(text ? "th" : "td", {}, text)));
      return element("table", { ariaLabel: `${name}s` }, element("thead", {}, row));
    };
    this.#tables = { anchor: table("Anchor", scene.isSimulated ? "On" : ""), tag: table("Tag", "Show") };
    const anchors = element("div", { className: "anchors", hidden: scene.anchors.length === 0 }, this.#tables.anchor);
    filter.element.addEventListener("change", () => (this.#sortedMs = -Infinity));
    const parts = [element("h2", {}, "Nodes"), filter.element, element("div", {}, this.#tables.tag), anchors];
    this.element = element("section", { className: "card nodes", ariaLabel: "Nodes", tabIndex: 0 }, ...parts);
  }

  show({ nodes, demo }: Details, chosenTag?: string): void {
    for (const node of nodes) {
      const { id, role } = node;
      const { body, cells, note, box } = this.#rows[role].get(id) ?? this.#add(node);
      body.className = role === "tag" && id === chosenTag ? `${node.state} chosen` : node.state;
      body.hidden = role === "tag" && !this.filter.isListed(id);
      COLUMNS.forEach(([, text], column) => setText(cells[column], text(node)));
      setText(note, [node.note, describePlace(node)].filter(Boolean).join(". "));
      box.checked = role === "tag" ? this.filter.isTicked(id) : !demo?.off.includes(id);
    }
    const tags = nodes.filter(({ role }) => role === "tag");
    this.element.classList.toggle("one-tag", tags.length < 2);
    this.#sort(tags);
  }

  /** Not under the pointer, where a click would meet another row than was meant. */
  #sort(tags: readonly NodeRow[]): void {
    const table = this.#tables.tag;
    if (performance.now() - this.#sortedMs < SORT_EVERY_MS) return;
    if (this.#sortedMs > -Infinity && table.matches(":hover, :has(:focus-visible)")) return;
    this.#sortedMs = performance.now();
    this.filter.sorted(tags).forEach(({ id }, place) => {
      const { body } = this.#rows.tag.get(id) as Row;
      if (table.tBodies[place] !== body) table.insertBefore(body, table.tBodies[place]);
    });
  }

  #add(node: NodeRow): Row {
    const { id, role } = node;
    const name = Object.assign(
      button(id, () => this.choose(node)),
      { className: role, title: `Plot ${role} ${id}` },
    );
    const box = element("input", { type: "checkbox" });
    if (role === "tag") {
      name.style.setProperty("--own", seriesColour(this.#rows.tag.size));
      Object.assign(box, { ariaLabel: `Show tag ${id}`, onchange: () => this.filter.tick(id, box.checked) });
    } else {
      const onchange = (): void => this.send({ kind: "power", anchor: id, isOn: box.checked });
      Object.assign(box, {
        role: "switch",
        ariaLabel: `Power of anchor ${id}`,
        onchange,
        hidden: !this.scene.isSimulated,
      });
    }
    const cells = COLUMNS.map(() => element("td"));
    const note = element("td", { className: "note", colSpan: cells.length + 2 });
    const figures = element("tr", {}, element("th", { scope: "row" }, name), ...cells, element("td", {}, box));
    const row = { body: element("tbody", {}, figures, element("tr", {}, note)), cells, note, box };
    this.#tables[role].append(row.body);
    this.#rows[role].set(id, row);
    return row;
  }
}
