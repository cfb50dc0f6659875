// The core for two-way ranging: hands each event to the node's role.
import { CoreCommand, Family, FrameKind, Poll, PollFlag, Role } from "../layout";
import { input, received, settings } from "../mailbox";
import { advanceClock, cancelWake, nowTicks } from "../protocol/clock";
import { duplicateWake, isDuplicate, noteDuplicate } from "../protocol/duplicate";
import { acceptHeader, followReceivedCycle } from "../protocol/frames";
import { startNode } from "../protocol/node";
import { anchorReceive, anchorStart, anchorWake } from "./anchor";
import { listenerReceive } from "./listener";
import { inviteNextAnchor, turnTicks } from "./survey";
import { isInRound, tagPauseForSurvey, tagReceive, tagStart, tagWake } from "./tag";

export * from "../filter/replay";
export { interfaceVersion, mailboxAddress, onHealth } from "../protocol/node";

/** As in the settings, but for an anchor that has its turn in a survey. */
let role: i32 = Role.Unconfigured;
let turnEndTicks: i64 = 0;

function startRole(): void {
  role = settings.role;
  cancelWake();
  if (role == Role.Tag) tagStart();
  else if (role == Role.Anchor) anchorStart();
}

function takeInvite(id: i32): void {
  if (settings.role == Role.Tag) {
    tagPauseForSurvey();
  } else if (settings.role == Role.Anchor && id == settings.id) {
    role = Role.Tag;
    turnEndTicks = nowTicks + turnTicks();
    tagStart();
  }
}

export function families(): i32 {
  return 1 << Family.TwoWay;
}

export function onStart(): void {
  startNode(Family.TwoWay);
  startRole();
}

export function onReceived(): void {
  // Under wasm3 a call costs as much as ten operations, so the way from a frame to a range makes few.
  inline.always(advanceClock());
  if (!acceptHeader()) return;
  const kind = received.kind;
  if (settings.reportsOverUsb) listenerReceive(kind);
  if (role == Role.Listener) return;
  if (received.source == settings.id) noteDuplicate();
  if (isDuplicate) {
    // Polls tell it where its id's own air time lies, for the alerts.
    if (kind != FrameKind.Poll) return;
    if (role == Role.Anchor) anchorReceive(kind);
    else followReceivedCycle();
  } else if (kind == FrameKind.Invite) takeInvite(received.destination);
  else if (role == Role.Anchor) anchorReceive(kind);
  // A tag that missed the Invite still hears the anchor's Polls.
  else if (kind == FrameKind.Poll && Poll.at(input.frame).flags & PollFlag.Survey) takeInvite(received.source);
  else tagReceive(kind);
}

export function onWake(): void {
  advanceClock();
  if (isDuplicate) {
    duplicateWake();
    if (!isDuplicate) startRole();
  } else if (role != settings.role && nowTicks >= turnEndTicks && !isInRound()) startRole();
  else if (role == Role.Tag) tagWake();
  else anchorWake();
}

export function onCommand(): void {
  advanceClock();
  if (isDuplicate || input.reception.length == 0 || load<u8>(input.frame) != CoreCommand.Survey) return;
  const id = inviteNextAnchor();
  if (id >= 0) takeInvite(id);
}
