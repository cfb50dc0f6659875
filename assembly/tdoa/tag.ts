// In TDoA a tag sends one Blink a cycle, in its own slot, which it finds from the reference's Syncs.
import { BROADCAST_ID, FrameHeader, FrameKind, SECONDS_PER_UUS } from "../layout";
import { beats, output, received, schedule } from "../mailbox";
import { cancelWake, nowTicks, randomBelow, wakeAt } from "../protocol/clock";
import { cycleStartTicks, followReceivedCycle, send, setCycleStart } from "../protocol/frames";
import { toSendTime, uusToTicks } from "../ranging/time";

/** Two crystals part by 2 µs in this time, so following more often would only cost work. */
const FOLLOW_EVERY_UUS: u32 = <u32>(<f32>0.05 / SECONDS_PER_UUS);
/** After this long with no Sync, the tag may have left its slot by half the gap between slots, and keeps quiet. */
const COAST_UUS: u32 = <u32>(<f32>0.5 / SECONDS_PER_UUS);
/** A tag that starts listens for one cycle and up to this many more, in which it would hear a twin. */
const EXTRA_LISTENING_CYCLES = 2;

let followedTicks: i64 = 0;
let listenUntilTicks: i64 = 0;
let blinkTicks: i64 = 0;
let blinkCount = 0;

export function blinkerStart(): void {
  followedTicks = nowTicks - uusToTicks(COAST_UUS);
  listenUntilTicks = nowTicks + uusToTicks(schedule.cycleUus + randomBelow(EXTRA_LISTENING_CYCLES * schedule.cycleUus));
  cancelWake();
}

export function blinkerReceive(kind: i32): void {
  if (kind != FrameKind.Sync || nowTicks - followedTicks < uusToTicks(FOLLOW_EVERY_UUS)) return;
  if (nowTicks < listenUntilTicks || received.phaseUus >= schedule.cycleUus) return;
  followedTicks = nowTicks;
  followReceivedCycle();
  planBlink(received.phaseUus > beats.blinkUus);
}

function planBlink(isNextCycle: bool): void {
  if (isNextCycle) setCycleStart(cycleStartTicks + uusToTicks(schedule.cycleUus));
  blinkTicks = toSendTime(cycleStartTicks + uusToTicks(beats.blinkUus));
  wakeAt(blinkTicks - uusToTicks(schedule.leadUus));
}

export function blinkerWake(): void {
  if (nowTicks - followedTicks > uusToTicks(COAST_UUS)) {
    cancelWake();
    return;
  }
  send(FrameKind.Blink, BROADCAST_ID, blinkCount++, output.frame + FrameHeader.SIZE, blinkTicks);
  planBlink(true);
}
