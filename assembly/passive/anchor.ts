// A passive site's anchor sends one Beacon a cycle, which says when it left by the reference's clock. It learns that
// clock from the reference's own Beacons, and takes over if no anchor hears those any more.
import { Beacon, BeaconFlag, BROADCAST_ID, Calibrated, FrameKind, SECONDS_PER_UUS } from "../layout";
import { beats, input, output, schedule, settings } from "../mailbox";
import { isObstructed, stampDelayTicks } from "../protocol/arrival";
import { nowTicks, randomBelow, wakeAt } from "../protocol/clock";
import {
  commonTimeAt,
  commonVarianceAt,
  forgetCommonTime,
  observeCommonTime,
  SECONDS_PER_TICK,
  STAMP_VARIANCE,
} from "../protocol/common-time";
import { cycleStartTicks, ownToken, send, setCycleStart } from "../protocol/frames";
import { senderRate } from "../ranging/flight";
import { toSendTime, uusToTicks } from "../ranging/time";
import { isOlderThan, turnOf } from "./turns";

/** A reference counts as heard for this many cycles, so that a lost frame or two change nothing. */
const HEARD_CYCLES = 2;
/** After this long with no news of a reference, the next anchor takes over. Each later one waits two cycles more. */
const TAKEOVER_CYCLES = 5;
/** A reference that nobody has followed for this long may be colliding with another, and moves its cycle. */
const LONELY_CYCLES = 12;
/** An anchor keeps quiet unless it knows the common time about as well as a tag can stamp its frame: to 8 cm. */
const MAX_VARIANCE: f32 = STAMP_VARIANCE * 1.5;
/** The filter has nothing to gain from an estimate this old, and a far older one would overflow its arithmetic. */
const FORGET_AFTER_UUS: u32 = <u32>(<f32>1 / SECONDS_PER_UUS);

let isReference = false;
let referencePlace = 0;
/** Zero until a reference is heard. */
let epoch = 0;
/** When the reference was last heard: by this anchor, and by any. */
let syncTicks: i64 = 0;
let newsTicks: i64 = 0;
let lonelyCycles = 0;
let cycleCount = 0;
let dueTicks: i64 = 0;

function planCycle(startTicks: i64): void {
  setCycleStart(startTicks);
  dueTicks = toSendTime(startTicks + uusToTicks(turnOf(schedule.slot, referencePlace) * schedule.slotUus));
  wakeAt(dueTicks - uusToTicks(schedule.leadUus));
}

function stepDown(): void {
  isReference = false;
  epoch = 0;
  newsTicks = nowTicks;
  forgetCommonTime();
}

/** Boards that are switched on together start their cycles at different times, even two that have one id. */
export function anchorStart(): void {
  stepDown();
  referencePlace = 0;
  planCycle(nowTicks + uusToTicks(schedule.slotUus + <u32>((<u64>ownToken * schedule.cycleUus) >> 16)));
}

function takeOver(): void {
  isReference = true;
  referencePlace = schedule.slot;
  epoch = 1 + randomBelow(0xffff);
  lonelyCycles = 0;
  setCycleStart(dueTicks);
}

function sendBeacon(commonTicks: u32): void {
  const beacon = Beacon.at(output.frame);
  beacon.commonTicks = commonTicks;
  beacon.epoch = epoch;
  beacon.place = schedule.slot;
  beacon.referencePlace = referencePlace;
  beacon.flags =
    (isReference || !isOlderThan(syncTicks, HEARD_CYCLES) ? BeaconFlag.HearsReference : 0) |
    (settings.calibrated & Calibrated.AntennaDelay ? 0 : BeaconFlag.Uncalibrated);
  send(FrameKind.Beacon, BROADCAST_ID, cycleCount, beacon.end, dueTicks);
}

export function anchorWake(): void {
  if (!isReference && isOlderThan(newsTicks, TAKEOVER_CYCLES + 2 * turnOf(schedule.slot, referencePlace))) takeOver();
  let cycleUus = schedule.cycleUus;
  // Once in 256 cycles a follower listens in its own turn, which is the only way to hear a twin.
  const listensForTwin = (++cycleCount & 0xff) == (ownToken & 0xff);
  if (isReference) {
    sendBeacon(<u32>dueTicks + settings.antennaDelayTicks);
    if (++lonelyCycles % LONELY_CYCLES == 0) cycleUus += randomBelow(cycleUus);
  } else if (!listensForTwin && commonVarianceAt(dueTicks) < MAX_VARIANCE) {
    sendBeacon(commonTimeAt(dueTicks, <f32>settings.antennaDelayTicks));
  }
  planCycle(cycleStartTicks + uusToTicks(cycleUus));
}

/** Of two references, the one that is earlier in the site's list is followed. */
function follow(beacon: Beacon): void {
  if (beacon.epoch != epoch) {
    if (epoch != 0 && beacon.place > referencePlace && !isOlderThan(syncTicks, HEARD_CYCLES)) return;
    forgetCommonTime();
  } else if (nowTicks - syncTicks > uusToTicks(FORGET_AFTER_UUS)) forgetCommonTime();
  epoch = beacon.epoch;
  referencePlace = beacon.place;
  syncTicks = nowTicks;
  planCycle(nowTicks);

  const rate = senderRate(input.reception.carrierIntegrator, settings.radio.channel, settings.radio.dataRate);
  const sinceSentTicks = <f32>load<u16>(beats.flightTicks + 2 * referencePlace) + stampDelayTicks();
  observeCommonTime(nowTicks, beacon.commonTicks, sinceSentTicks, rate / SECONDS_PER_TICK, isObstructed);
}

export function anchorReceive(beacon: Beacon): void {
  if (!(beacon.flags & BeaconFlag.HearsReference) || beacon.place == schedule.slot) return;
  if (isReference) {
    if (beacon.epoch == epoch) lonelyCycles = 0;
    if (beacon.referencePlace >= schedule.slot) return;
    stepDown();
  }
  // An anchor that cannot hear the reference itself then stays silent, and does not start a second time beside it.
  newsTicks = nowTicks;
  if (beacon.place == beacon.referencePlace) follow(beacon);
}
