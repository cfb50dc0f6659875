/** Which tags are listed and drawn, and in what order. */
import type { NodeRow } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { button, Choice, toggle } from "./widgets.js";

const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const STATES = ["bad", "warn", "good"];

/** Each puts the worst first. */
const ORDERS: Record<string, (node: NodeRow) => number> = {
  name: () => 0,
  health: ({ state }) => STATES.indexOf(state),
  rate: ({ rateHz }) => rateHz,
  loss: ({ loss = 0 }) => -loss,
  residual: ({ residualM = 0 }) => -residualM,
};

export class TagFilter {
  readonly #find = element("input", { type: "search", placeholder: "Find", ariaLabel: "Find a tag" });
  readonly #order = new Choice("Sort", Object.keys(ORDERS));
  readonly #isolate = toggle("Only chosen", false);
  readonly #hidden = new Set<string>();
  readonly element = element(
    "div",
    { className: "tools filter" },
    this.#find,
    this.#order.element,
    this.#isolate,
    button("Show all", () => this.#clear()),
  );

  constructor(private readonly chosen: () => string) {}

  /** Several names may be given, between spaces or commas. */
  isListed(id: string): boolean {
    const words = this.#find.value
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean);
    return words.length === 0 || words.some((word) => id.toLowerCase().includes(word));
  }

  isTicked(id: string): boolean {
    return this.#isolate.ariaPressed === "true" ? id === this.chosen() : !this.#hidden.has(id);
  }

  tick(id: string, isTicked: boolean): void {
    this.#isolate.ariaPressed = "false";
    if (isTicked) this.#hidden.delete(id);
    else this.#hidden.add(id);
  }

  /** As `Focus.hidden` has it. */
  hiddenAmong(ids: readonly string[]): string {
    return ids.map((id) => (this.isListed(id) && this.isTicked(id) ? "0" : "1")).join("");
  }

  sorted(tags: readonly NodeRow[]): NodeRow[] {
    const key = ORDERS[this.#order.select.value];
    return tags.toSorted((a, b) => key(a) - key(b) || byName(a.id, b.id));
  }

  #clear(): void {
    this.#find.value = "";
    this.#isolate.ariaPressed = "false";
    this.#hidden.clear();
  }
}
