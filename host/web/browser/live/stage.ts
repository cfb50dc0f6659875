/** The picture of the room: its painters, its labels and its buttons. */
import { type Focus, type Frame, type Scene, TRAIL_S } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { onThemeChange } from "../shared/theme.js";
import { type Label, type Painter, Room, type Xyz } from "./drawing.js";
import { SpacePainter } from "./space-painter.js";
import { TopPainter } from "./top-painter.js";
import { button, setPressed, setText } from "./widgets.js";

const KEYS: Record<string, Parameters<Painter["steer"]>> = {
  ArrowLeft: [-1, 0, 0],
  ArrowRight: [1, 0, 0],
  ArrowUp: [0, 1, 0],
  ArrowDown: [0, -1, 0],
  "+": [0, 0, 1],
  "=": [0, 0, 1],
  "-": [0, 0, -1],
};

export class Stage {
  readonly element: HTMLElement;
  readonly #room: Room;
  readonly #top: Painter;
  readonly #space: Painter | undefined;
  #painter: Painter;
  readonly #picture = element("div", { className: "picture", tabIndex: 0, role: "img" });
  readonly #labels = element("div", { className: "labels", ariaHidden: "true" });
  readonly #circles = button("Range circles", () => setPressed(this.#circles, this.#circles.ariaPressed !== "true"));
  readonly #spaceButton = button("3D", () => this.#show(this.#space));
  readonly #topButton = button("Top", () => this.#show(this.#top));

  constructor(scene: Scene, extraTools: HTMLElement[]) {
    this.#room = new Room(scene);
    this.#top = new TopPainter(this.#room.box);
    this.#space = SpacePainter.create(this.#room.box);
    this.#painter = this.#space ?? this.#top;
    this.#show(this.#painter);
    this.#space?.canvas.addEventListener("webglcontextlost", () => this.#show(this.#top));
    if (!this.#space) Object.assign(this.#spaceButton, { disabled: true, title: "This browser has no WebGL" });
    setPressed(this.#circles, false);
    onThemeChange(() => this.#room.refreshColours());

    this.#picture.ariaLabel = "The room. Arrow keys turn it, and plus and minus zoom. The table has the same in words.";
    this.#picture.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.#painter.steer(...KEYS[event.key]);
    });
    const tools = element(
      "div",
      { className: "tools" },
      element("span", { className: "group" }, this.#spaceButton, this.#topButton),
      this.#circles,
      button("Reset view", () => this.#painter.reset()),
      ...extraTools,
    );
    const key = [`Trail: ${TRAIL_S} s`, "Halo: 2σ", ...(scene.methods ? ["Thin line: true path"] : [])].join(" · ");
    const legend = element("div", { className: "legend muted" }, key);
    this.element = element("section", { className: "card stage", ariaLabel: "Room" }, tools, this.#picture, legend);
  }

  draw(frame: Frame, focus: Focus): void {
    const [isFromAbove, showsCircles] = [this.#painter === this.#top, this.#circles.ariaPressed === "true"];
    const drawing = this.#room.draw(frame, { ...focus, isFromAbove, showsCircles });
    const fix = frame.tags.find(({ id }) => id === focus.tag)?.fix;
    const follow = fix && ([fix.xM, fix.yM, fix.zM] as Xyz);
    this.#painter.draw(drawing, this.#picture.clientWidth, this.#picture.clientHeight, follow);
    this.#place(drawing.labels);
  }

  #show(painter: Painter | undefined): void {
    this.#painter = painter ?? this.#top;
    this.#picture.replaceChildren(this.#painter.canvas, this.#labels);
    setPressed(this.#spaceButton, this.#painter === this.#space);
    setPressed(this.#topButton, this.#painter === this.#top);
  }

  #place(labels: Label[]): void {
    const holder = this.#labels;
    while (holder.children.length > labels.length) holder.lastChild?.remove();
    labels.forEach(({ at, text, kind, colour = "" }, index) => {
      const label = (holder.children[index] ?? holder.appendChild(element("div", {}, element("bdi")))) as HTMLElement;
      const placePx = this.#painter.project(at);
      label.hidden = !placePx;
      if (label.className !== kind) label.className = kind;
      label.style.setProperty("--own", colour);
      if (placePx) label.style.transform = `translate(${placePx[0].toFixed(1)}px, ${placePx[1].toFixed(1)}px)`;
      setText(label.children[0], text);
    });
  }
}
