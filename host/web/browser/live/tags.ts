/** Draws what moves: the tags, with their trails, halos and attitudes. */
import { rotated } from "../../../base/rotation.js";
import type { Quaternion } from "../../../base/types.js";
import type { TagFrame, WholePaths } from "../../live/messages.js";
import { seriesColour } from "../shared/theme.js";
import { type Colours, type Drawing, type Layer, type Line, RANKS, type Xyz, xyzOf } from "./drawing.js";

export interface TagChoices {
  chosen?: string;
  /** The height of the shadows, which tell depth from height in perspective. */
  floorM?: number;
  paths: WholePaths;
}

const SIGMAS_DRAWN = 2;
/** With more tags than this, only the chosen one has a bold trail and a shadow. */
export const FEW_TAGS = 6;
/** With more than this, only the chosen one and those in trouble have a name. */
const NAMED_TAGS = 24;
/** About a small drone. */
const AXIS_LENGTH_M = 0.4;
/** Red, green and blue for x, y and z, as in RViz. */
const BODY_AXES = [
  { end: { xM: AXIS_LENGTH_M, yM: 0, zM: 0 }, colour: "#e5484d" },
  { end: { xM: 0, yM: AXIS_LENGTH_M, zM: 0 }, colour: "#30a46c" },
  { end: { xM: 0, yM: 0, zM: AXIS_LENGTH_M }, colour: "#3e63dd" },
];

function bodyAxes(at: Xyz, attitude: Quaternion | undefined, layer: Layer): Line[] {
  if (!attitude) return [];
  return BODY_AXES.map(({ end, colour }) => {
    const tip = xyzOf(rotated(attitude, end)).map((partM, axis) => at[axis] + partM);
    return { points: [...at, ...tip], colour, layer };
  });
}

export function drawTags(drawing: Drawing, tags: readonly TagFrame[], choices: TagChoices, colours: Colours): void {
  const { lines, ellipsoids, labels } = drawing;
  const { chosen, floorM, paths } = choices;
  paths.forEach(({ fixes, truth }, index) => {
    for (const points of truth) lines.push({ points, colour: colours.text, opacity: 0.25 });
    for (const points of fixes) lines.push({ points, colour: seriesColour(index), opacity: 0.45 });
  });
  const count = tags.filter(({ fix }) => fix).length;
  tags.forEach(({ id, fix, isStale, trail, truth }, index) => {
    const colour = isStale ? colours.muted : seriesColour(index);
    const standsOut = id === chosen || count <= FEW_TAGS;
    const style = standsOut ? ({ layer: "trail" } as const) : ({ layer: "crowd", opacity: 0.6 } as const);
    trail.forEach((points, piece) => lines.push({ points, colour, ...style, fades: piece === 0 }));
    if (truth && standsOut)
      lines.push({ points: truth, colour: colours.text, layer: "truth", opacity: 0.8, fades: true });
    if (!fix) return;
    const at = xyzOf(fix);
    const text = isStale ? `${id} stale` : id === chosen || count <= NAMED_TAGS ? id : "";
    const kind = ["tag", isStale && "silent", id === chosen && count > 1 && "chosen"].filter(Boolean).join(" ");
    labels.push({ at, text, kind, colour, rank: id === chosen ? RANKS.chosen : RANKS.tag });
    if (isStale) return;
    const radiiM = [fix.sigmaXM, fix.sigmaYM, fix.sigmaZM].map((sigmaM) => SIGMAS_DRAWN * sigmaM) as Xyz;
    if (standsOut || count <= NAMED_TAGS) ellipsoids.push({ at, radiiM, colour });
    lines.push(...bodyAxes(at, fix.attitude, style.layer));
    if (floorM === undefined || !standsOut) return;
    lines.push({ points: [...at, at[0], at[1], floorM], colour, opacity: 0.5 });
    for (const points of trail) {
      lines.push({
        points: points.map((value, n) => (n % 3 === 2 ? floorM : value)),
        colour,
        opacity: 0.3,
        fades: true,
      });
    }
  });
}
