/** The marks and names over the picture. No text covers another text or a mark: it moves, or is left out. */
import { element } from "../shared/dom.js";
import { type Label, type Painter, RANKS } from "./drawing.js";
import { setText } from "./widgets.js";

type Area = [left: number, top: number, right: number, bottom: number];

/** These three follow labels.css. */
const FONT = "600 12px system-ui, sans-serif";
const TEXT_PX = { height: 17, padding: 8, most: 168 };
const MARK_PX = 5;
/** Around a mark, in order of preference: where the text's box starts, in its own width and height. */
// prettier-ignore
const CORNERS = [[0, -1], [0, 0], [-1, -1], [-1, 0]];

const overlaps = (a: Area, b: Area): boolean => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

export class Labels {
  readonly element = element("div", { className: "labels", ariaHidden: "true" });
  readonly #ruler = Object.assign(element("canvas").getContext("2d") as CanvasRenderingContext2D, { font: FONT });
  /** A text keeps its corner while it can, so that it does not dance. */
  #corners = new Map<string, number[]>();

  place(labels: readonly Label[], painter: Painter, widthPx: number, heightPx: number): void {
    const holder = this.element;
    while (holder.children.length > labels.length) holder.lastChild?.remove();
    while (holder.children.length < labels.length) holder.append(element("div", {}, element("bdi")));
    const pointsPx = labels.map(({ at }) => painter.project(at));
    const marks = pointsPx.flatMap((point, index): Area[] =>
      point && !labels[index].shiftPx
        ? [[point[0] - MARK_PX, point[1] - MARK_PX, point[0] + MARK_PX, point[1] + MARK_PX]]
        : [],
    );
    const texts: Area[] = [];
    const corners = new Map<string, number[]>();
    const isInside = ([left, top, right, bottom]: Area): boolean =>
      left >= 0 && top >= 0 && right <= widthPx && bottom <= heightPx;

    for (const index of [...labels.keys()].sort((a, b) => labels[a].rank - labels[b].rank)) {
      const [{ text, kind, colour = "", rank }, point] = [labels[index], pointsPx[index]];
      const label = holder.children[index] as HTMLElement;
      const name = label.children[0] as HTMLElement;
      label.hidden = !point;
      if (!point) continue;
      if (label.className !== kind) label.className = kind;
      label.style.setProperty("--own", colour);
      label.style.transform = `translate(${point[0].toFixed(1)}px, ${point[1].toFixed(1)}px)`;
      setText(name, text);

      const free = this.#choices(labels[index], point).filter(
        ({ area }) => isInside(area) && !texts.some((other) => overlaps(area, other)),
      );
      // The chosen tag and the anchors are named even in a crowd, on top of other tags' marks.
      const choice =
        free.find(({ area }) => !marks.some((mark) => overlaps(area, mark))) ??
        (rank <= RANKS.anchor ? free[0] : undefined);
      name.hidden = !choice;
      if (!choice) continue;
      texts.push(choice.area);
      corners.set(`${kind} ${text}`, choice.corner);
      name.style.translate = `${(choice.area[0] - point[0]).toFixed(0)}px ${(choice.area[1] - point[1]).toFixed(0)}px`;
    }
    this.#corners = corners;
  }

  #choices({ text, kind, shiftPx }: Label, [xPx, yPx]: [number, number]): { corner: number[]; area: Area }[] {
    if (text === "") return [];
    const size = [Math.min(TEXT_PX.most, this.#ruler.measureText(text).width + TEXT_PX.padding), TEXT_PX.height];
    const last = this.#corners.get(`${kind} ${text}`);
    return (shiftPx ? [[-0.5, -0.5]] : last ? [last, ...CORNERS] : CORNERS).map((corner) => {
      const [dx, dy] = corner.map(
        (share, axis) => share * size[axis] + (shiftPx?.[axis] ?? (2 * share + 1) * (MARK_PX + 1)),
      );
      return { corner, area: [xPx + dx, yPx + dy, xPx + dx + size[0], yPx + dy + size[1]] };
    });
  }
}
