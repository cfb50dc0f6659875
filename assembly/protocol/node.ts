// Hands each event to the node's role.
import { CoreCommand, FrameKind, HealthMessage, MessageType, Poll, PollFlag, Role } from "../layout";
import { beats, copyWords, health, input, output, postMessage, received, settings } from "../mailbox";
import { stamperReceive, stamperStart, stamperWake } from "../tdoa/anchor";
import { blinkerReceive, blinkerStart, blinkerWake } from "../tdoa/tag";
import { anchorReceive, anchorStart, anchorWake } from "./anchor";
import { advanceClock, cancelWake, nowTicks, startClock, uptimeUus } from "./clock";
import { duplicateWake, isDuplicate, noteDuplicate } from "./duplicate";
import { acceptHeader, followReceivedCycle, startFrames } from "./frames";
import { updateDrift } from "./link";
import { listenerReceive } from "./listener";
import { inviteNextAnchor, turnTicks } from "./survey";
import { isInRound, tagPauseForSurvey, tagReceive, tagStart, tagWake } from "./tag";

/** What a tag and an anchor are in TDoA. */
const BLINKER = -Role.Tag;
const STAMPER = -Role.Anchor;

/** As in the settings, but for those two, and for an anchor that has its turn in a survey. */
let role: i32 = Role.Unconfigured;
let turnEndTicks: i64 = 0;

function startRole(): void {
  role = beats.beatUus != 0 && settings.role != Role.Listener ? -settings.role : settings.role;
  cancelWake();
  if (role == Role.Tag) tagStart();
  else if (role == Role.Anchor) anchorStart();
  else if (role == BLINKER) blinkerStart();
  else if (role == STAMPER) stamperStart();
}

function takeInvite(id: i32): void {
  if (beats.beatUus != 0) return;
  if (settings.role == Role.Tag) {
    tagPauseForSurvey();
  } else if (settings.role == Role.Anchor && id == settings.id) {
    role = Role.Tag;
    turnEndTicks = nowTicks + turnTicks();
    tagStart();
  }
}

export function onStart(): void {
  health.id = settings.id;
  health.role = settings.role;
  startClock();
  startFrames();
  updateDrift();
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
  else if (role == STAMPER) stamperReceive(kind);
  else if (role == BLINKER) blinkerReceive(kind);
  // A tag that missed the Invite still hears the anchor's Polls.
  else if (kind == FrameKind.Poll && Poll.at(input.frame).flags & PollFlag.Survey) takeInvite(received.source);
  else if (role == Role.Tag) tagReceive(kind);
}

export function onCommand(): void {
  advanceClock();
  if (isDuplicate || beats.beatUus != 0 || input.reception.length == 0) return;
  if (load<u8>(input.frame) != CoreCommand.Survey) return;
  const id = inviteNextAnchor();
  if (id >= 0) takeInvite(id);
}

export function onWake(): void {
  advanceClock();
  if (isDuplicate) {
    duplicateWake();
    if (!isDuplicate) startRole();
  } else if (role == STAMPER) stamperWake();
  else if (role == BLINKER) blinkerWake();
  else if (role != settings.role && nowTicks >= turnEndTicks && !isInRound()) startRole();
  else if (role == Role.Tag) tagWake();
  else anchorWake();
}

export function onHealth(): void {
  advanceClock();
  updateDrift();
  health.timeUus = uptimeUus();
  copyWords(output.message, health.address, HealthMessage.SIZE);
  postMessage(MessageType.Health, HealthMessage.SIZE);
}
