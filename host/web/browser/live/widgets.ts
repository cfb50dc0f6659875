/** Small controls. They are changed in place, so that keyboard focus and a selection survive an update. */
import { element } from "../shared/dom.js";

export function button(text: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, text);
}

export function setPressed(toggle: HTMLButtonElement, isPressed: boolean): void {
  toggle.ariaPressed = String(isPressed);
}

export function toggle(text: string, isPressed: boolean): HTMLButtonElement {
  const made = button(text, () => setPressed(made, made.ariaPressed !== "true"));
  setPressed(made, isPressed);
  return made;
}

export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export class Choice {
  readonly select = element("select");
  readonly element: HTMLElement;

  constructor(name: string, values: readonly string[] = []) {
    this.select.ariaLabel = name;
    this.element = element("label", {}, element("span", { className: "muted" }, name), this.select);
    this.offer(values);
  }

  /** The list only ever grows. */
  offer(values: readonly string[]): void {
    for (const value of values.slice(this.select.length)) this.select.add(new Option(value, value));
  }
}
