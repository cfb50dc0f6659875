/** The thesis's algebraic position in 2D. */
import { Vector } from "./linear.js";
import type { Link } from "./link.js";

/** Twice the area of a triangle below which its corners count as a line, and cannot choose between two crossings. */
const MIN_DOUBLE_AREA_M2 = 0.01;

const crossing = new Vector();
const ofTriple = new Vector();

/** The radius of a link's sphere where it cuts the tag's height. */
function radiusM({ anchor, filteredM }: Link, heightM: number): number {
  return Math.sqrt(Math.max(0, filteredM ** 2 - (anchor.z - heightM) ** 2));
}

/** The crossing of two circles that suits the third; if they miss, the point dividing their centres as their radii. */
function cross(a: Link, b: Link, third: Link, heightM: number): Vector {
  const dx = b.anchor.x - a.anchor.x;
  const dy = b.anchor.y - a.anchor.y;
  const apartM2 = dx * dx + dy * dy;
  const aM = radiusM(a, heightM);
  const bM = radiusM(b, heightM);
  // Both in units of the distance between the centres.
  const along = (aM * aM - bM * bM + apartM2) / (2 * apartM2);
  const asideSquared = (aM * aM) / apartM2 - along * along;
  if (asideSquared < 0) {
    const share = aM + bM > 0 ? aM / (aM + bM) : 0.5;
    return crossing.set(a.anchor.x + share * dx, a.anchor.y + share * dy, heightM);
  }
  const aside = Math.sqrt(asideSquared);
  const x = a.anchor.x + along * dx;
  const y = a.anchor.y + along * dy;
  const leftM = crossing.set(x - aside * dy, y + aside * dx, heightM).distanceTo(third.anchor) - third.filteredM;
  const rightM = crossing.set(x + aside * dy, y - aside * dx, heightM).distanceTo(third.anchor) - third.filteredM;
  return Math.abs(rightM) <= Math.abs(leftM) ? crossing : crossing.set(x - aside * dy, y + aside * dx, heightM);
}

function isTriangle(a: Vector, b: Vector, c: Vector): boolean {
  return Math.abs((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)) >= MIN_DOUBLE_AREA_M2;
}

/** Writes the mean over all triples of anchors of their three crossings. The anchors must not all be in line. */
export function intersectCircles(links: readonly Link[], heightM: number, point: Vector): void {
  let triples = 0;
  point.set(0, 0, 0);
  for (let i = 2; i < links.length; i++) {
    for (let j = 1; j < i; j++) {
      for (let k = 0; k < j; k++) {
        const a = links[i];
        const b = links[j];
        const c = links[k];
        if (!isTriangle(a.anchor, b.anchor, c.anchor)) continue;
        ofTriple.copy(cross(a, b, c, heightM));
        ofTriple.add(cross(b, c, a, heightM));
        ofTriple.add(cross(c, a, b, heightM));
        point.add(ofTriple, 1 / 3);
        triples++;
      }
    }
  }
  point.scale(1 / triples);
}
