// Two boards with one id would mix their ranges. Each that finds out leaves the ranging and says so on the air,
// which keeps the other out too, until one of them is switched off or given another id.
import { BROADCAST_ID, DuplicateMessage, FrameHeader, FrameKind, MessageType, SECONDS_PER_UUS } from "../layout";
import { health, output, postMessage, schedule, settings } from "../mailbox";
import { toSendTime, uusToTicks } from "../ranging/time";
import { nowTicks, randomBelow, wakeAt } from "./clock";
import { send } from "./frames";

/** Long enough to outlast several lost alerts, and short enough to be back within a second of the cure. */
const SILENCE_UUS: u32 = <u32>(<f32>0.7 / SECONDS_PER_UUS);
/** Alerts have no slot, so they come at random within this time. On a busy site most of them collide. */
const MAX_ALERT_GAP_UUS: u32 = <u32>(<f32>0.08 / SECONDS_PER_UUS);

export let isDuplicate = false;
let silentUntilTicks: i64 = 0;

export function postDuplicate(id: i32): void {
  if (!settings.reportsOverUsb) return;
  DuplicateMessage.at(output.message).id = id;
  postMessage(MessageType.Duplicate, DuplicateMessage.SIZE);
}

function planAlert(): void {
  wakeAt(nowTicks + uusToTicks(2 * schedule.leadUus + randomBelow(MAX_ALERT_GAP_UUS)));
}

export function noteDuplicate(): void {
  health.counters.duplicateIdFrames++;
  silentUntilTicks = nowTicks + uusToTicks(SILENCE_UUS);
  postDuplicate(settings.id);
  if (!isDuplicate) planAlert();
  isDuplicate = true;
}

/** Sends the next alert, or ends the silence if the other board has not been heard for long enough. */
export function duplicateWake(): void {
  isDuplicate = nowTicks < silentUntilTicks;
  if (!isDuplicate) return;
  const atTicks = toSendTime(nowTicks + uusToTicks(schedule.leadUus));
  send(FrameKind.Duplicate, BROADCAST_ID, 0, output.frame + FrameHeader.SIZE, atTicks);
  planAlert();
}
