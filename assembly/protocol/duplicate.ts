// Two boards with one id would mix their ranges. Each that finds out leaves the ranging and says so on the air,
// which keeps the other out too, until one of them is switched off or given another id.
import { BROADCAST_ID, DuplicateMessage, FrameHeader, FrameKind, MessageType, Role, SECONDS_PER_UUS } from "../layout";
import { health, output, postMessage, received, schedule, settings } from "../mailbox";
import { toSendTime, uusToTicks } from "../ranging/time";
import { nowTicks, randomBelow, wakeAt } from "./clock";
import { cycleStartTicks, send } from "./frames";

/** Long enough to outlast several lost alerts, and short enough to be back within a second of the cure. */
const SILENCE_UUS: u32 = <u32>(<f32>0.7 / SECONDS_PER_UUS);
/** Tags stop naming a silent anchor if they have spare ones. It then has no place of its own, and few alerts get through. */
const SPARE_ANCHOR_SILENCE_UUS: u32 = <u32>(<f32>10 / SECONDS_PER_UUS);
/** Alerts come at random within this time. On a busy site nine in ten collide, but for those in the id's own air time. */
const MAX_ALERT_GAP_UUS: u32 = <u32>(<f32>0.08 / SECONDS_PER_UUS);

export let isDuplicate = false;
let silentUntilTicks: i64 = 0;
/** A twin that still ranges fills the tag's slot, and is deaf for much of it. */
let hasTwinLeft = false;

export function postDuplicate(id: i32): void {
  if (!settings.reportsOverUsb) return;
  DuplicateMessage.at(output.message).id = id;
  postMessage(MessageType.Duplicate, DuplicateMessage.SIZE);
}

function planAlert(): void {
  let fromTicks = nowTicks + uusToTicks(2 * schedule.leadUus);
  let withinUus = MAX_ALERT_GAP_UUS;
  if (hasTwinLeft && settings.role == Role.Tag && schedule.slotUus != 0) {
    let slotTicks = cycleStartTicks + uusToTicks(schedule.slot * schedule.slotUus);
    if (slotTicks < fromTicks) slotTicks += uusToTicks(schedule.cycleUus);
    if (<u64>(slotTicks - fromTicks) < <u64>uusToTicks(MAX_ALERT_GAP_UUS)) {
      fromTicks = slotTicks;
      withinUus = min(withinUus, schedule.slotUus >> 1);
    }
  }
  wakeAt(fromTicks + uusToTicks(randomBelow(withinUus)));
}

export function sendAlert(atTicks: i64): void {
  send(FrameKind.Duplicate, BROADCAST_ID, 0, output.frame + FrameHeader.SIZE, atTicks);
}

export function noteDuplicate(): void {
  health.counters.duplicateIdFrames++;
  const perRound = schedule.anchorsPerRound;
  const isSpare = settings.role == Role.Anchor && perRound != 0 && settings.anchorCount > perRound;
  silentUntilTicks = nowTicks + uusToTicks(isSpare ? SPARE_ANCHOR_SILENCE_UUS : SILENCE_UUS);
  hasTwinLeft = received.kind == FrameKind.Duplicate;
  postDuplicate(settings.id);
  if (!isDuplicate) planAlert();
  isDuplicate = true;
}

/** Looks for a twin in the received frame. False for a node that has one, and for a listener. */
export function isFitToAct(): bool {
  if (settings.role == Role.Listener) return false;
  if (received.source == settings.id) noteDuplicate();
  return !isDuplicate;
}

/** Sends the next alert, or ends the silence if the other board has not been heard for long enough. */
export function duplicateWake(): void {
  isDuplicate = nowTicks < silentUntilTicks;
  if (!isDuplicate) return;
  sendAlert(toSendTime(nowTicks + uusToTicks(schedule.leadUus)));
  planAlert();
}
