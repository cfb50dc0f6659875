// A passive tag never sends. It works out how much longer each Beacon of a round flew than the first, and passes that
// to its serial line.
import { Arrival, ArrivalsMessage, Beacon, BeaconFlag, BROADCAST_ID, MAX_ARRIVALS, MessageType } from "../layout";
import { beats, copyWords, health, output, postMessage, received, schedule, settings } from "../mailbox";
import { isObstructed, stampDelayTicks } from "../protocol/arrival";
import { cancelWake, nowTicks, uptimeUus, wakeAt } from "../protocol/clock";
import { ticksToUus, uusToTicks } from "../ranging/time";
import { forgetRate, isRateKnown, learnRate, rate } from "./tag-clock";
import { isOlderThan, turnOf } from "./turns";

/** A tag that has been out of reach for longer learns the rate again, since its crystal may have warmed or cooled. */
const RATE_KEEPS_CYCLES = 20;

/** Other events use the mailbox's message, so the round is gathered here. */
const message = changetype<ArrivalsMessage>(memory.data(ArrivalsMessage.SIZE + MAX_ARRIVALS * Arrival.SIZE, 8));
let count = 0;
let lastTurn = 0;
let epoch = 0;
let epochHeardTicks: i64 = 0;
/** Of the round's first Beacon. */
let firstTicks: i64 = 0;
let firstAheadTicks: u32 = 0;
let firstDelayTicks: f32 = 0;
let firstUptimeUus: u32 = 0;

export function tagEndRound(): void {
  cancelWake();
  if (count > 1) {
    const length = ArrivalsMessage.SIZE + count * Arrival.SIZE;
    copyWords(output.message, message.address, length);
    postMessage(MessageType.Arrivals, length);
  }
  count = 0;
}

function beginRound(turn: i32, aheadTicks: u32, delayTicks: f32): void {
  firstTicks = nowTicks;
  firstAheadTicks = aheadTicks;
  firstDelayTicks = delayTicks;
  firstUptimeUus = uptimeUus();
  message.tag = settings.id;
  message.uncalibratedAnchor = BROADCAST_ID;
  wakeAt(nowTicks + uusToTicks((beats.turns - turn) * schedule.slotUus));
}

function addArrival(beacon: Beacon, aheadTicks: u32, delayTicks: f32): void {
  const sinceUus = ticksToUus(nowTicks - firstTicks);
  const flightTicks = <f32>(<i32>(firstAheadTicks - aheadTicks)) + rate * <f32>sinceUus + firstDelayTicks - delayTicks;
  if (!(abs(flightTicks) < <f32>(i16.MAX_VALUE - 1))) {
    health.counters.implausibleRanges++;
    return;
  }
  const arrival = Arrival.at(message.end + count++ * Arrival.SIZE);
  arrival.anchor = received.source;
  arrival.flightTicks = ((<i32>nearest(flightTicks * 0.5)) << 1) | i32(isObstructed);
  message.timeUus = firstUptimeUus + (sinceUus >> 1);
  if (beacon.flags & BeaconFlag.Uncalibrated) message.uncalibratedAnchor = received.source;
}

export function tagReceive(beacon: Beacon): void {
  if (beacon.epoch != epoch || isOlderThan(epochHeardTicks, RATE_KEEPS_CYCLES)) {
    // While two references sort themselves out, the tag keeps to the one that it has.
    if (epoch != 0 && !isOlderThan(epochHeardTicks, 1)) return;
    epoch = beacon.epoch;
    tagEndRound();
    forgetRate();
  }
  epochHeardTicks = nowTicks;
  const aheadTicks = beacon.commonTicks - <u32>nowTicks;
  learnRate(beacon.place, epoch, aheadTicks);
  if (!isRateKnown) return;

  const turn = turnOf(beacon.place, beacon.referencePlace);
  if (count > 0 && turn <= lastTurn) tagEndRound();
  lastTurn = turn;
  const delayTicks = stampDelayTicks();
  if (count == 0) beginRound(turn, aheadTicks, delayTicks);
  if (count < MAX_ARRIVALS) addArrival(beacon, aheadTicks, delayTicks);
  if (turn == beats.turns - 1) tagEndRound();
}
