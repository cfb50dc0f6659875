/** The state of the whole site at a glance: nodes in trouble, the autopilots, and the command's warnings. */
import { counted } from "../../../base/numbers.js";
import type { Details, NodeRow } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { setText } from "./widgets.js";
import { ago } from "./words.js";

/** The table has the rest. */
const NODES_NAMED = 4;
/** An older warning stays in the list, but no longer colours the card. */
const RECENT_S = 30;

type Item = [state: string, heading: string, text: string];

function fill(list: HTMLElement, items: readonly Item[]): void {
  while (list.children.length > items.length) list.lastChild?.remove();
  items.forEach(([state, heading, text], index) => {
    const item = list.children[index] ?? list.appendChild(element("li", {}, element("span"), element("span")));
    item.className = `is-${state}`;
    setText(item.children[0], heading);
    setText(item.children[1], text);
  });
}

function summarise(nodes: readonly NodeRow[], troubledCount: number): string {
  if (nodes.length === 0) return "No node has been heard yet";
  if (troubledCount > 0)
    return `${troubledCount} of ${counted(nodes.length, "node")} ${troubledCount === 1 ? "needs" : "need"} attention`;
  const roles = (["anchor", "tag"] as const).flatMap((role) => {
    const count = nodes.filter((node) => node.role === role).length;
    return count > 0 ? counted(count, role) : [];
  });
  return `${roles.join(" and ")} ${nodes.length === 1 ? "is" : "are"} working`;
}

export class Health {
  readonly #summary = element("h2");
  readonly #troubles = element("ul", { className: "troubles" });
  readonly #warnings = element("ul", { className: "warnings", ariaLabel: "Warnings" });
  readonly element = element(
    "section",
    { ariaLabel: "Health", tabIndex: 0 },
    this.#summary,
    this.#troubles,
    this.#warnings,
  );

  show({ nodes, autopilots, warnings }: Details): void {
    const troubled = ["bad", "warn"].flatMap((state) => nodes.filter((node) => node.state === state));
    const items = [
      ...autopilots.map(({ level, name, text }): Item => [level, "Autopilot", `${name}: ${text}`]),
      ...troubled
        .slice(0, NODES_NAMED)
        .map(({ state, role, id, note }): Item => [state, `${role === "tag" ? "Tag" : "Anchor"} ${id}`, note]),
    ];
    if (troubled.length > NODES_NAMED)
      items.push(["waiting", "", `and ${troubled.length - NODES_NAMED} more, in the table`]);
    const states = [
      ...items.map(([state]) => state),
      ...(nodes.length === 0 || warnings[0]?.agoS < RECENT_S ? ["warn"] : []),
    ];
    this.element.className = `card health ${["bad", "warn"].find((state) => states.includes(state)) ?? "good"}`;
    const others = [
      autopilots.some(({ level }) => level === "bad" || level === "warn") && "check the autopilot",
      warnings.length > 0 && counted(warnings.length, "warning"),
    ];
    setText(this.#summary, [summarise(nodes, troubled.length), ...others].filter(Boolean).join("; "));
    fill(this.#troubles, items);
    fill(
      this.#warnings,
      warnings.map(({ agoS, message }) => ["warn", ago(agoS), message]),
    );
  }
}
