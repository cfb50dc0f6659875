/** The picture of the room: its painters, its labels and its buttons. */
import { type Focus, type Frame, type Scene, TRAIL_S, TRAILS_S, type WholePaths } from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { onThemeChange, themeColour } from "../shared/theme.js";
import { type Colours, type Drawing, type Painter, xyzOf } from "./drawing.js";
import { FlatPainter } from "./flat-painter.js";
import { Labels } from "./labels.js";
import { Room } from "./room.js";
import { SpacePainter } from "./space-painter.js";
import { drawTags, FEW_TAGS } from "./tags.js";
import { button, Choice, setPressed, toggle } from "./widgets.js";

const KEYS: Record<string, Parameters<Painter["steer"]>> = {
  ArrowLeft: [-1, 0, 0],
  ArrowRight: [1, 0, 0],
  ArrowUp: [0, 1, 0],
  ArrowDown: [0, -1, 0],
  "+": [0, 0, 1],
  "=": [0, 0, 1],
  "-": [0, 0, -1],
};
/** The trail of a crowd, until the user chooses one. */
const CROWD_TRAIL_S = 1;
/** A finger's width. A press that moves farther is a drag. */
const CLICK_PX = 16;

const readColours = (): Colours => ({
  muted: themeColour("muted"),
  text: themeColour("text"),
  warn: themeColour("warn"),
});

export class Stage {
  readonly element: HTMLElement;
  paths: WholePaths = [];
  readonly #room: Room;
  /** Each button with its painter. There is none in 3D where the browser has no WebGL. */
  readonly #views: Map<HTMLButtonElement, Painter | undefined>;
  #painter: Painter;
  #colours = readColours();
  #tags: Frame["tags"] = [];
  readonly #picture = element("div", { className: "picture", tabIndex: 0, role: "img" });
  readonly #labels = new Labels();
  readonly #circles = toggle("Range circles", false);
  readonly #wholePath = toggle("Whole path", true);
  readonly #trail = new Choice(
    "Trail",
    TRAILS_S.map((trailS) => `${trailS} s`),
  );
  #isTrailChosen = false;

  constructor(
    private readonly scene: Scene,
    extraTools: HTMLElement[],
    private readonly choose: (tag: string) => void,
  ) {
    this.#room = new Room(scene);
    const { box } = this.#room;
    const floorPlan = scene.floorPlan && { ...scene.floorPlan, image: element("img", { src: "floor-plan" }) };
    const [space, top] = [SpacePainter.create(box, floorPlan), new FlatPainter(box, [0, 1], floorPlan)];
    const views = { "3D": space, Top: top, Front: new FlatPainter(box, [0, 2]), Side: new FlatPainter(box, [1, 2]) };
    this.#views = new Map(
      Object.entries(views).map(([name, painter]) => {
        const made = button(name, () => this.#show(painter ?? top));
        return [painter ? made : Object.assign(made, { disabled: true, title: "This browser has no WebGL" }), painter];
      }),
    );
    this.#show((this.#painter = space ?? top));
    space?.canvas.addEventListener("webglcontextlost", () => this.#show(top));
    onThemeChange(() => (this.#colours = readColours()));
    this.#trail.select.onchange = () => (this.#isTrailChosen = true);
    this.#circles.hidden = scene.anchors.length === 0;
    this.#wholePath.hidden = !scene.spanS;
    this.#listen();

    const tools = element(
      "div",
      { className: "tools" },
      element("span", { className: "group" }, ...this.#views.keys()),
      this.#circles,
      this.#wholePath,
      button("Reset view", () => this.#painter.reset()),
      element("span", { className: "choices" }, this.#trail.element, ...extraTools),
    );
    const key = ["Halo: 2σ", ...(scene.hasTruth ? ["Thin line: true path"] : []), "Click a tag to choose it"];
    const legend = element("div", { className: "legend muted" }, key.join(" · "));
    this.element = element("section", { className: "card stage", ariaLabel: "Room" }, tools, this.#picture, legend);
  }

  get trailS(): number {
    return TRAILS_S[this.#trail.select.selectedIndex];
  }

  draw(frame: Frame, focus: Focus): void {
    this.#tags = frame.tags;
    const placed = frame.tags.flatMap(({ fix }) => (fix ? [xyzOf(fix)] : []));
    if (!this.#isTrailChosen) {
      this.#trail.select.selectedIndex = TRAILS_S.indexOf(placed.length > FEW_TAGS ? CROWD_TRAIL_S : TRAIL_S);
    }
    // Where no anchors span the room, the nodes do.
    if (this.scene.isRelative && this.#room.include(placed))
      for (const painter of this.#views.values()) painter?.reset();

    const { axes } = this.#painter;
    const fix = frame.tags.find(({ id }) => id === focus.tag)?.fix;
    const tagAt = fix && xyzOf(fix);
    const drawing: Drawing = { lines: [], ellipsoids: [], labels: [] };
    const showsCircles = this.#circles.ariaPressed === "true";
    this.#room.draw(drawing, frame, { axes, anchor: focus.anchor, tagAt, showsCircles }, this.#colours);
    const paths = this.#wholePath.ariaPressed === "true" ? this.paths : [];
    drawTags(
      drawing,
      frame.tags,
      { chosen: focus.tag, floorM: axes ? undefined : this.#room.box.min[2], paths },
      this.#colours,
    );
    const { clientWidth, clientHeight } = this.#picture;
    this.#painter.draw(drawing, clientWidth, clientHeight, tagAt);
    this.#labels.place(drawing.labels, this.#painter, clientWidth, clientHeight);
  }

  #show(painter: Painter): void {
    this.#painter = painter;
    this.#picture.replaceChildren(painter.canvas, this.#labels.element);
    for (const [view, its] of this.#views) setPressed(view, its === painter);
  }

  #listen(): void {
    const picture = this.#picture;
    picture.ariaLabel = "The room. Arrow keys turn it, and plus and minus zoom. The table has the same in words.";
    picture.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.#painter.steer(...KEYS[event.key]);
    });
    let pressedPx = [0, 0];
    picture.addEventListener("pointerdown", ({ offsetX, offsetY }) => (pressedPx = [offsetX, offsetY]));
    picture.addEventListener("pointerup", ({ offsetX, offsetY }) => {
      const awayPx = ([xPx, yPx]: number[] = [Infinity, 0]): number => Math.hypot(xPx - offsetX, yPx - offsetY);
      const [nearest] = this.#tags
        .map(({ id, fix }) => ({ id, awayPx: awayPx(fix && this.#painter.project(xyzOf(fix))) }))
        .filter((tag) => tag.awayPx < CLICK_PX)
        .sort((a, b) => a.awayPx - b.awayPx);
      if (nearest && awayPx(pressedPx) < CLICK_PX) this.choose(nearest.id);
    });
  }
}
