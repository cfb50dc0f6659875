// Hands each event to the node's role.
import { HealthMessage, MessageType, Role } from "../layout";
import { copyWords, health, output, postMessage, received, settings } from "../mailbox";
import { anchorReceive, anchorStart, anchorWake } from "./anchor";
import { advanceClock, cancelWake, startClock, uptimeUus } from "./clock";
import { duplicateWake, isDuplicate, noteDuplicate } from "./duplicate";
import { acceptHeader, startFrames } from "./frames";
import { updateDrift } from "./link";
import { listenerReceive } from "./listener";
import { tagReceive, tagStart, tagWake } from "./tag";

let role = Role.Unconfigured;

function startRole(): void {
  cancelWake();
  if (role == Role.Tag) tagStart();
  else if (role == Role.Anchor) anchorStart();
}

export function onStart(): void {
  role = settings.role;
  health.id = settings.id;
  health.role = role;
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
  if (isDuplicate) return;
  if (role == Role.Anchor) anchorReceive(kind);
  else if (role == Role.Tag) tagReceive(kind);
}

export function onWake(): void {
  advanceClock();
  if (isDuplicate) {
    duplicateWake();
    if (!isDuplicate) startRole();
  } else if (role == Role.Tag) tagWake();
  else anchorWake();
}

export function onHealth(): void {
  advanceClock();
  updateDrift();
  health.timeUus = uptimeUus();
  copyWords(output.message, health.address, HealthMessage.SIZE);
  postMessage(MessageType.Health, HealthMessage.SIZE);
}
