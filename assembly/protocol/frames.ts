// What every role does with a frame: check its header on the way in, and write one on the way out.
import {
  DUTY_BURST_S,
  DUTY_PERIODS_PER_FRAME,
  FRAME_CONTROL,
  FrameHeader,
  FrameKind,
  SECONDS_PER_UUS,
} from "../layout";
import { health, input, mailbox, output, received, schedule, sent, settings } from "../mailbox";
import { ticksToUus, toStamp, uusToTicks } from "../ranging/time";
import { nowTicks } from "./clock";

const DUTY_BURST_UUS: u32 = <u32>(<f32>DUTY_BURST_S / SECONDS_PER_UUS);

/** When the site's cycle of tag slots began, by this node's clock. */
export let cycleStartTicks: i64 = 0;
export let ownToken: i32 = 0;
let dutyRepaidAtTicks: i64 = 0;

export function startFrames(): void {
  ownToken = (mailbox.seed ^ (mailbox.seed >>> 16)) & 0xffff;
  sent.control = FRAME_CONTROL;
  sent.panId = settings.panId;
  sent.source = settings.id;
  sent.token = ownToken;
}

export function setCycleStart(ticks: i64): void {
  cycleStartTicks = ticks;
}

/** Takes over the timing of whoever sent the received frame. */
export function followReceivedCycle(): void {
  cycleStartTicks = nowTicks - uusToTicks(received.phaseUus);
}

/** Whether the received frame is at least this long; it is counted as malformed if not. */
export function receivedAtLeast(length: i32): bool {
  if (input.reception.length >= length) return true;
  health.counters.malformedFrames++;
  return false;
}

/** Whether the received frame belongs to this site and protocol version; it is counted if not. */
export function acceptHeader(): bool {
  if (!inline.always(receivedAtLeast(FrameHeader.SIZE))) return false;
  if (received.control != FRAME_CONTROL || received.panId != settings.panId) {
    health.counters.foreignFrames++;
    return false;
  }
  if (received.kind >> 4 != FrameKind.Poll >> 4) {
    health.counters.otherVersionFrames++;
    return false;
  }
  return true;
}

function dutyAllows(atTicks: i64): bool {
  const repaidAtTicks = max(dutyRepaidAtTicks, atTicks) + uusToTicks(schedule.dutyCostUus * DUTY_PERIODS_PER_FRAME);
  if (repaidAtTicks - atTicks > uusToTicks(DUTY_BURST_UUS)) {
    health.counters.dutyLimitedFrames++;
    return false;
  }
  dutyRepaidAtTicks = repaidAtTicks;
  return true;
}

/** Sends the output frame, whose body is written and ends at the address `end`, so that its stamp is `atTicks`. */
export function send(kind: FrameKind, destination: i32, round: i32, end: usize, atTicks: i64): void {
  if (schedule.dutyCostUus != 0 && !dutyAllows(atTicks)) return;
  sent.kind = kind;
  sent.destination = destination;
  sent.round = round;
  sent.phaseUus = ticksToUus(atTicks - cycleStartTicks);
  output.frameLength = <u32>(end - output.frame);
  output.sendAtTicks = toStamp(atTicks);
}
