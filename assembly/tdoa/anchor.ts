// In TDoA an anchor stamps each Blink in the common time, and sends its stamps when its turn comes. One anchor, the
// reference, opens every beat with a Sync. Any other takes over when those stop.
import {
  Batch,
  BatchFlag,
  BROADCAST_ID,
  Calibrated,
  FrameKind,
  MAX_ANCHORS,
  MAX_BATCH_STAMPS,
  SECONDS_PER_UUS,
  Stamp,
  Sync,
} from "../layout";
import { beats, copyWords, health, input, output, received, schedule, settings } from "../mailbox";
import { isObstructed, stampDelayTicks } from "../protocol/arrival";
import { nowTicks, randomBelow, wakeAt } from "../protocol/clock";
import { cycleStartTicks, followReceivedCycle, receivedAtLeast, send, setCycleStart } from "../protocol/frames";
import { senderRate } from "../ranging/flight";
import { hasLevels } from "../ranging/level";
import { ticksToUus, toSendTime, uusToTicks } from "../ranging/time";
import {
  commonTimeAt,
  drift,
  forgetCommonTime,
  isCommonTimeUsable,
  keepCommonTime,
  observeCommonTime,
  rebase,
  SECONDS_PER_TICK,
} from "../protocol/common-time";
import { postStamps } from "./listener";

/** Even with a third of all frames lost, so many Syncs in a row are missed only once a minute. */
const BEATS_BEFORE_TAKEOVER = 9;
/** Of two references, an anchor follows the one that is earlier in the site's list, unless that has been silent so long. */
const BEATS_BEFORE_SWITCH = 3;
/** Without Syncs for this long, the common time may be 10 cm off. */
const HOLDOVER_UUS: u32 = <u32>(<f32>0.15 / SECONDS_PER_UUS);
/** 200 ppm, in ticks a second. No chain of crystals is further apart, and more would overflow the arithmetic. */
const MAX_DRIFT: f32 = 13e6;

const stamps: usize = memory.data(MAX_BATCH_STAMPS * Stamp.SIZE + 8, 8);
let stampCount = 0;
let isReference = false;
let referencePlace = 0;
let syncTicks: i64 = 0;
/** When a reference was last heard, by any of its frames. */
let referenceTicks: i64 = 0;
/** The beat in hand: when its Sync leaves, and whose turn it is. */
let beatTicks: i64 = 0;
let turn = 0;
let dueTicks: i64 = 0;
let isSyncDue = false;

function isOlderThan(ticks: i64, beatCount: i32): bool {
  return nowTicks - ticks > uusToTicks(beats.beatUus * beatCount);
}

/** Plans this anchor's next frame. */
function plan(isBeatOver: bool): void {
  isSyncDue = isReference && (isBeatOver || turn != beats.turn);
  let ahead = i32(isBeatOver || isSyncDue);
  if (!isReference) ahead += (beats.turn + 2 * beats.turns - turn - ahead) % beats.turns;
  beatTicks += uusToTicks(beats.beatUus * ahead);
  turn = (turn + ahead) % beats.turns;
  dueTicks = toSendTime(beatTicks + uusToTicks(isSyncDue ? 0 : beats.batchUus));
  wakeAt(dueTicks - uusToTicks(schedule.leadUus));
}

/** With no reference about, the first of the list becomes it. Chance tells apart two boards that have one id. */
export function stamperStart(): void {
  isReference = false;
  stampCount = 0;
  forgetCommonTime();
  syncTicks = referenceTicks = beatTicks = nowTicks;
  referenceTicks += uusToTicks(
    beats.beatUus * (BEATS_BEFORE_TAKEOVER * beats.place + randomBelow(BEATS_BEFORE_TAKEOVER)),
  );
  setCycleStart(beatTicks);
  plan(true);
}

function sendSync(): void {
  const sinceCycleTicks = beatTicks - cycleStartTicks;
  const cycleTicks = uusToTicks(schedule.cycleUus);
  if (sinceCycleTicks >= cycleTicks) setCycleStart(beatTicks - (sinceCycleTicks % cycleTicks));
  rebase(dueTicks);
  const sync = Sync.at(output.frame);
  sync.commonTicks = commonTimeAt(dueTicks, <f32>settings.antennaDelayTicks);
  sync.drift = drift;
  sync.place = beats.place;
  sync.turn = turn;
  send(FrameKind.Sync, BROADCAST_ID, 0, sync.end, dueTicks);
}

function sendBatch(): void {
  if (!isReference && isOlderThan(referenceTicks, BEATS_BEFORE_TAKEOVER)) {
    isReference = true;
    keepCommonTime(nowTicks);
  }
  // The reference's is sent even if empty: it is how two whose Syncs collide find out about each other.
  if (stampCount == 0 && !isReference) return;
  const batch = Batch.at(output.frame);
  batch.commonTicks = commonTimeAt(dueTicks, 0);
  batch.place = beats.place;
  batch.flags =
    (isReference ? BatchFlag.Reference : 0) |
    (settings.calibrated & Calibrated.AntennaDelay ? 0 : BatchFlag.Uncalibrated);
  const bytes = stampCount * Stamp.SIZE;
  copyWords(batch.end, stamps, bytes);
  stampCount = 0;
  send(FrameKind.Batch, BROADCAST_ID, 0, batch.end + bytes, dueTicks);
  if (settings.reportsOverUsb) postStamps(batch, Batch.SIZE + bytes, ticksToUus(dueTicks - nowTicks));
}

export function stamperWake(): void {
  if (isSyncDue) sendSync();
  else sendBatch();
  plan(!isSyncDue);
}

/** Returns whether this anchor is now a follower. */
function hearReference(place: i32): bool {
  if (isReference) {
    if (place > beats.place) return false;
    isReference = false;
    stampCount = 0;
    forgetCommonTime();
    plan(true);
  }
  referenceTicks = nowTicks;
  return true;
}

function takeSync(): void {
  const sync = Sync.at(input.frame);
  const place = sync.place;
  if (place >= MAX_ANCHORS || sync.turn >= beats.turns || !(abs(sync.drift) < MAX_DRIFT) || !hearReference(place))
    return;
  if (place > referencePlace && !isOlderThan(syncTicks, BEATS_BEFORE_SWITCH)) return;
  if (nowTicks - syncTicks > uusToTicks(HOLDOVER_UUS)) forgetCommonTime();
  referencePlace = place;
  syncTicks = beatTicks = nowTicks;
  turn = sync.turn;
  followReceivedCycle();
  plan(false);

  const rate = senderRate(input.reception.carrierIntegrator, settings.radio.channel, settings.radio.dataRate);
  const sinceSentTicks = <f32>load<u16>(beats.flightTicks + 2 * place) + stampDelayTicks();
  observeCommonTime(nowTicks, sync.commonTicks, sinceSentTicks, sync.drift + rate / SECONDS_PER_TICK, isObstructed);
}

function takeBlink(): void {
  if (!isReference && (!isCommonTimeUsable() || nowTicks - syncTicks > uusToTicks(HOLDOVER_UUS))) return;
  if (stampCount == MAX_BATCH_STAMPS) {
    health.counters.expiredReports++;
    return;
  }
  const stamp = Stamp.at(stamps + stampCount++ * Stamp.SIZE);
  stamp.tag = received.source;
  stamp.commonTicks = (commonTimeAt(nowTicks, -stampDelayTicks()) & ~1) | u32(isObstructed);
}

export function stamperReceive(kind: i32): void {
  if (!hasLevels(input.reception)) return;
  if (kind == FrameKind.Blink) {
    takeBlink();
  } else if (kind == FrameKind.Sync) {
    if (receivedAtLeast(Sync.SIZE)) takeSync();
  } else if (kind == FrameKind.Batch && receivedAtLeast(Batch.SIZE)) {
    const batch = Batch.at(input.frame);
    if (batch.flags & BatchFlag.Reference) hearReference(batch.place);
  }
}
