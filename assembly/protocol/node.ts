// What a node does alike in every family of schemes. Each family's index.ts builds its exports from these.
import { Family, HealthMessage, INTERFACE_VERSION, MessageType } from "../layout";
import { beats, copyWords, health, mailbox, output, postMessage, settings } from "../mailbox";
import { advanceClock, cancelWake, startClock, uptimeUus } from "./clock";
import { startFrames } from "./frames";
import { updateDrift } from "./link";

export function interfaceVersion(): i32 {
  return INTERFACE_VERSION;
}

export function mailboxAddress(): usize {
  return mailbox.address;
}

export function startNode(family: Family): void {
  // Firmware that does not ask for `families` then gives up on this core, and runs its own.
  if ((beats.beatUus != 0 ? Family.Tdoa : settings.family) != family) unreachable();
  health.id = settings.id;
  health.role = settings.role;
  startClock();
  startFrames();
  updateDrift();
  cancelWake();
}

export function onHealth(): void {
  advanceClock();
  updateDrift();
  health.timeUus = uptimeUus();
  copyWords(output.message, health.address, HealthMessage.SIZE);
  postMessage(MessageType.Health, HealthMessage.SIZE);
}
