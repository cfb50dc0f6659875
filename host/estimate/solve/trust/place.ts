/** How likely a tag is to be at a place, before any range is heard. */
import { Vector } from "../linear.js";
import type { Space } from "../region.js";

/** Floors and walls are where they are said to be, to within this. */
const EDGE_M = 0.1;
/** A site's z = 0 is not always its floor. */
const UNDER_FLOOR = 0.03;
/** Keeps sums above zero where every place is outside the room. */
const OUTSIDE_ROOM = 1e-9;
/** Tags are carried and flown at any height up to this. Higher up they grow rarer, by a factor of e in each metre. */
const HEAD_HEIGHT_M = 2;
const THINNING_M = 1;
/** Some halls are tall. */
const HIGH_UP = 0.1;

const inside = new Vector();

const edge = (beyondM: number): number => Math.exp(-((beyondM / EDGE_M) ** 2) / 2);

/** At most 1. Only the room's limits along `axis` count, so that a tag beyond the others still has a likelier side. */
export function placeWeight(space: Space, point: Vector, axis: Vector): number {
  let weight = 1;
  if (space.bounds) {
    space.keepInRoom(inside.copy(point));
    weight = OUTSIDE_ROOM + edge(inside.dot(axis) - point.dot(axis));
  }
  if (!space.hasFloor) return weight;
  if (point.z < 0) return weight * Math.max(UNDER_FLOOR, edge(point.z));
  return point.z < HEAD_HEIGHT_M
    ? weight
    : weight * Math.max(HIGH_UP, Math.exp((HEAD_HEIGHT_M - point.z) / THINNING_M));
}
