// When a peer sends. No node keeps time for the others: each sets its cycle by the frames that it hears.
import { UUS_SHIFT } from "../layout";
import { schedule } from "../mailbox";
import { nowTicks, randomBelow, wakeAt } from "../protocol/clock";
import { setCycleStart } from "../protocol/frames";
import { toSendTime, uusToTicks } from "../ranging/time";

/** With a fifth of all frames lost and only one other node, so many go unanswered in a row once in 500 cycles. */
const MAX_UNANSWERED = 6;
/** Two nodes that agree on the cycle are this close, after the flight times and a few cycles of drift. */
const SAME_CYCLE_UUS: i32 = 50;

export let dueTicks: i64 = 0;
let listenUntilTicks: i64 = 0;
let unanswered = 0;
let isEstablished = false;

function plan(ticks: i64): void {
  dueTicks = toSendTime(ticks);
  setCycleStart(dueTicks - uusToTicks(schedule.slot * schedule.slotUus));
  wakeAt(dueTicks - uusToTicks(schedule.leadUus));
}

/** Listens for `leastUus` and a random part of two cycles more. That shows a twin, and parts two nodes that collide. */
export function join(leastUus: u32): void {
  unanswered = 0;
  isEstablished = false;
  listenUntilTicks = nowTicks + uusToTicks(leastUus + randomBelow(2 * schedule.cycleUus));
  plan(listenUntilTicks + uusToTicks(schedule.slotUus));
}

export function isListening(): bool {
  return dueTicks < listenUntilTicks;
}

export function noteAnswered(): void {
  unanswered = 0;
  isEstablished = true;
}

export function planNextFrame(): void {
  if (!isListening() && ++unanswered > MAX_UNANSWERED) join(2 * schedule.cycleUus);
  else plan(dueTicks + uusToTicks(schedule.cycleUus));
}

/** Where two groups meet, the one whose cycle is behind gives way. If both did, they could swap for ever. */
export function followCycle(senderPlace: i32): void {
  const cycleUus = <i32>schedule.cycleUus;
  const slots = schedule.slot - senderPlace;
  const ticks = nowTicks + uusToTicks(slots * schedule.slotUus + (slots < 0 ? cycleUus : 0));
  let laterUus = <i32>((ticks - dueTicks) >> UUS_SHIFT);
  if (laterUus > cycleUus >> 1) laterUus -= cycleUus;
  else if (-laterUus > cycleUus >> 1) laterUus += cycleUus;
  if (laterUus < SAME_CYCLE_UUS || !isEstablished) plan(ticks);
}
