// The core for TDoA: hands each event to the node's role.
import { Family, Role } from "../layout";
import { received, settings } from "../mailbox";
import { advanceClock } from "../protocol/clock";
import { duplicateWake, isDuplicate, isFitToAct } from "../protocol/duplicate";
import { acceptHeader } from "../protocol/frames";
import { startNode } from "../protocol/node";
import { stamperReceive, stamperStart, stamperWake } from "./anchor";
import { listenerReceive } from "./listener";
import { blinkerReceive, blinkerStart, blinkerWake } from "./tag";

export { interfaceVersion, mailboxAddress, onHealth } from "../protocol/node";

function startRole(): void {
  if (settings.role == Role.Tag) blinkerStart();
  else if (settings.role == Role.Anchor) stamperStart();
}

export function families(): i32 {
  return 1 << Family.Tdoa;
}

export function onStart(): void {
  startNode(Family.Tdoa);
  startRole();
}

export function onReceived(): void {
  inline.always(advanceClock());
  if (!acceptHeader()) return;
  const kind = received.kind;
  if (settings.reportsOverUsb) listenerReceive(kind);
  if (!inline.always(isFitToAct())) return;
  if (settings.role == Role.Anchor) stamperReceive(kind);
  else blinkerReceive(kind);
}

export function onWake(): void {
  advanceClock();
  if (isDuplicate) {
    duplicateWake();
    if (!isDuplicate) startRole();
  } else if (settings.role == Role.Anchor) stamperWake();
  else blinkerWake();
}

export function onCommand(): void {}
