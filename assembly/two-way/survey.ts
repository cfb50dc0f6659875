// In a survey the anchors take turns to range with each other as a tag would, while the real tags keep quiet.
// The node on USB hands out the turns for as long as the host asks. Nothing outlasts a turn.
import { FrameHeader, FrameKind, SECONDS_PER_UUS } from "../layout";
import { output, schedule, settings } from "../mailbox";
import { toSendTime, uusToTicks } from "../ranging/time";
import { nowTicks, randomBelow } from "../protocol/clock";
import { send } from "../protocol/frames";

/** Eight ranges in this time fit the slower serial line. */
const ROUND_UUS: u32 = <u32>(<f32>0.01 / SECONDS_PER_UUS);
const SHORTEST_TURN_UUS: u32 = <u32>(<f32>0.25 / SECONDS_PER_UUS);
/** Joining takes up to three rounds, and a single-sided range is reported two rounds after it was begun. */
const LEAST_ROUNDS_IN_TURN: u32 = 8;

let nextAnchor = 0;
let nextTurnTicks: i64 = 0;

/** No longer than the site's slot, or the anchors would take their reports to have expired. */
export function surveyCycleUus(): u32 {
  const roundUus = schedule.exchangeUus * (schedule.anchorsPerRound / schedule.anchorsPerPoll);
  return min(schedule.slotUus, max(roundUus, ROUND_UUS));
}

export function turnTicks(): i64 {
  return uusToTicks(max(SHORTEST_TURN_UUS, LEAST_ROUNDS_IN_TURN * surveyCycleUus()));
}

/** Returns the id of the anchor whose turn begins, or −1 if the last turn is not over. */
export function inviteNextAnchor(): i32 {
  if (nowTicks < nextTurnTicks) return -1;
  const id = load<u16>(settings.anchorIds + nextAnchor * 2);
  nextAnchor = (nextAnchor + 1) % settings.anchorCount;
  // The first Invite must find a gap in the tags' rounds, which a host that asks in step with them never would.
  const atTicks = toSendTime(nowTicks + uusToTicks(schedule.leadUus + randomBelow(ROUND_UUS)));
  send(FrameKind.Invite, id, 0, output.frame + FrameHeader.SIZE, atTicks);
  // The Invite takes less than a round, and the anchor finishes the round that it is in.
  nextTurnTicks = atTicks + turnTicks() + uusToTicks(2 * surveyCycleUus());
  return id;
}
