// The time of the event in hand, the node's one timer, and chance.
import { input, mailbox, output } from "../mailbox";
import { ticksToUus, toStamp, unwrap, uusToTicks } from "../ranging/time";

/** For a received frame, its stamp. */
export let nowTicks: i64 = 0;
let startTicks: i64 = 0;
let randomState: u32 = 0;

export function startClock(): void {
  nowTicks = startTicks = input.ticks;
  randomState = mailbox.seed ^ (<u32>(startTicks >> 9));
}

export function advanceClock(): void {
  nowTicks = inline.always(unwrap(input.ticks, nowTicks));
}

export function uptimeUus(): u32 {
  return ticksToUus(nowTicks - startTicks);
}

export function startedWithin(uus: u32): bool {
  return nowTicks - startTicks < uusToTicks(uus);
}

export function wakeAt(ticks: i64): void {
  output.wakeAtTicks = toStamp(ticks);
}

export function cancelWake(): void {
  output.wakeAtTicks = -1;
}

/** From 0 to below `limit`, by the linear congruential generator of Numerical Recipes, whose high bits are the good ones. */
export function randomBelow(limit: u32): u32 {
  randomState = randomState * 1664525 + 1013904223;
  return <u32>((<u64>randomState * limit) >> 32);
}
