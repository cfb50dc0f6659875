// The reference opens each cycle. The other anchors follow it without a pause, in the order of the site's list.
import { beats, schedule } from "../mailbox";
import { nowTicks } from "../protocol/clock";
import { uusToTicks } from "../ranging/time";

export function turnOf(place: i32, referencePlace: i32): i32 {
  return place - referencePlace + (place < referencePlace ? beats.turns : 0);
}

/** Whether more than this many cycles and a half have passed. The half keeps a punctual frame on one side of the line. */
export function isOlderThan(ticks: i64, cycles: i32): bool {
  return nowTicks - ticks > uusToTicks(schedule.cycleUus * cycles + (schedule.cycleUus >> 1));
}
