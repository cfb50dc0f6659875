/** Names the likely cause of ranges that do not fit, by trying the usual mistakes on one round. */
import { median, rms } from "../../../base/numbers.js";
import type { Link } from "../link.js";
import { locate } from "../locate.js";
import { arePaired, level, tiesOf } from "../paired/ties.js";
import { Region, Space } from "../region.js";
import { Shape } from "../shape.js";
import { isUsualOffset, USUAL_M } from "./residuals.js";

const UNITS = [
  ["centimetres", 0.01],
  ["millimetres", 0.001],
  ["decimetres", 0.1],
  ["feet", 0.3048],
  ["inches", 0.0254],
] as const;
/** An explanation must put the tag within this many of the anchors' spreads from their centre. */
const REACH_SPREADS = 3;

interface Trial {
  /** RMS, beyond any offset that can be believed. */
  misfitM: number;
  /** Whether it puts the tag where the site says that it cannot be. */
  isOutside: boolean;
}

/** `offsetM` is the common offset that would be needed to make them fit. */
export function causeOf(links: readonly Link[], space: Space, offsetM: number): string {
  const short = isTooShort(links) ? "they are too short to span the anchors. " : "";
  const asGiven = tryScale(links, space, 1);
  if (asGiven.misfitM < USUAL_M && asGiven.isOutside) {
    return "they would fit outside the room, or on the other side of the anchors: check the room and the side";
  }
  let best = { misfitM: Math.min(USUAL_M, asGiven.misfitM / 2), cause: "" };
  for (const [unit, metres] of UNITS) {
    const ofRanges = tryScale(links, space, metres).misfitM;
    if (ofRanges < best.misfitM) best = { misfitM: ofRanges, cause: `the ranges were in ${unit}` };
    // Judged in true metres, which are fewer than the anchors' units.
    const ofAnchors = tryScale(links, space, 1 / metres, metres).misfitM;
    if (ofAnchors < best.misfitM) best = { misfitM: ofAnchors, cause: `the anchors' coordinates were in ${unit}` };
  }
  let advice = best.cause
    ? `they would fit if ${best.cause}, and both must be in metres`
    : "check that these are the anchors of this room, with the right ids, and that nothing blocks them";
  if (!best.cause && !isUsualOffset(offsetM)) {
    const size = `${Math.abs(offsetM).toFixed(1)} m too ${offsetM > 0 ? "long" : "short"}`;
    advice += `. If they are all ${size}, calibrate the antenna delays`;
  }
  return short ? short + advice[0].toUpperCase() + advice.slice(1) : advice;
}

/** Two anchors cannot be further apart than the sum of their distances to a tag. */
function isTooShort(links: readonly Link[]): boolean {
  if (arePaired(links)) return false;
  const failing = links.filter((a) =>
    links.some((b) => a.anchor.distanceTo(b.anchor) > a.filteredM + b.filteredM + 2 * USUAL_M),
  );
  return failing.length > links.length / 2;
}

/** Finds the tag with every range times `factor`, and with no room or side to hold it. */
function tryScale(links: readonly Link[], space: Space, factor: number, metres = 1): Trial {
  const { twoD, heightM } = space;
  const anchors = links.map(({ anchor }) => anchor);
  const region = new Region(new Space(anchors, { twoD, heightM }, () => {}));
  const trial = links.map((link) => link.withDistance(factor * link.filteredM));
  const point = locate(trial, region, 0);
  const { centre, spreadsM } = new Shape(anchors, twoD);
  if (!(point.distanceTo(centre) < REACH_SPREADS * spreadsM[0])) return { misfitM: Infinity, isOutside: false };

  if (arePaired(trial)) for (const tie of tiesOf(trial)) level(tie, point);
  const residualsM = trial.map((link) => metres * (link.filteredM - link.anchor.distanceTo(point)));
  const offsetM = isUsualOffset(median(residualsM)) ? median(residualsM) : 0;
  // A room a few centimetres across would fit anything.
  const isRoom = metres * spreadsM[0] > 4 * USUAL_M;
  const misfitM = isRoom ? Math.abs(offsetM) / 4 + rms(residualsM.map((residualM) => residualM - offsetM)) : Infinity;

  const allowed = new Region(space);
  if (space.sideIsGiven) allowed.barrier = { plane: space.shape, side: space.side };
  const inside = locate(trial, allowed, 0);
  return { misfitM, isOutside: inside.distanceTo(point) > 2 * USUAL_M };
}
