/** Turns the times at which one tag and its anchors heard each other into differences of distance. */
import { Arrival as ArrivalRecord, METRES_PER_TICK } from "../base/layout/index.js";
import { viewOf } from "../base/layout/struct.js";
import type { Range } from "../base/types.js";

export interface Arrival {
  anchor: number;
  ticks: number;
  obstructed: boolean;
}

/** One Blink in TDoA, or one round of a passive tag. */
export interface Arrivals {
  timeS: number;
  tag: number;
  arrivals: Arrival[];
}

/** One anchor is common to all. It has a clear path if any has, or every difference would count as obstructed. */
export function differencesOf({ timeS, tag, arrivals }: Arrivals): Range[] {
  const [first, ...rest] = arrivals.sort((a, b) => Number(a.obstructed) - Number(b.obstructed) || a.anchor - b.anchor);
  return rest.map(({ anchor, ticks, obstructed }, index) => ({
    timeS,
    tag: String(tag),
    anchor: String(anchor),
    kind: "difference",
    anchorA: String(first.anchor),
    rangeM: ((ticks - first.ticks) | 0) * METRES_PER_TICK,
    obstructed,
    endsRound: index === rest.length - 1,
  }));
}

/** The part of an Arrivals message that follows its head. */
export function readArrivals(bytes: Uint8Array): Arrival[] {
  const view = viewOf(bytes);
  return Array.from({ length: Math.floor(bytes.length / ArrivalRecord.size) }, (_, index) => {
    const { anchor, flightTicks } = ArrivalRecord.read(view, index * ArrivalRecord.size);
    return { anchor, ticks: flightTicks & ~1, obstructed: (flightTicks & 1) === 1 };
  });
}
