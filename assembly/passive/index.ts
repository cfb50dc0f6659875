// The core for the passive scheme. Every node that is not an anchor is a tag, whether or not the site lists it.
import { Beacon, Family, FrameKind, Role } from "../layout";
import { beats, input, received, settings } from "../mailbox";
import { advanceClock } from "../protocol/clock";
import { duplicateWake, isDuplicate, isFitToAct, postDuplicate } from "../protocol/duplicate";
import { acceptHeader, receivedAtLeast } from "../protocol/frames";
import { startNode } from "../protocol/node";
import { hasLevels } from "../ranging/level";
import { anchorReceive, anchorStart, anchorWake } from "./anchor";
import { tagEndRound, tagReceive } from "./tag";

export { interfaceVersion, mailboxAddress, onHealth } from "../protocol/node";

export function families(): i32 {
  return 1 << Family.Passive;
}

export function onStart(): void {
  startNode(Family.Passive);
  if (settings.role == Role.Anchor) anchorStart();
}

export function onReceived(): void {
  inline.always(advanceClock());
  if (!acceptHeader()) return;
  if (received.kind == FrameKind.Duplicate) postDuplicate(received.source);
  const isAnchor = settings.role == Role.Anchor;
  if (isAnchor ? !inline.always(isFitToAct()) : !settings.reportsOverUsb) return;
  if (received.kind != FrameKind.Beacon || !receivedAtLeast(Beacon.SIZE) || !hasLevels(input.reception)) return;
  const beacon = Beacon.at(input.frame);
  if (beacon.place >= beats.turns || beacon.referencePlace >= beats.turns || beacon.epoch == 0) return;
  if (isAnchor) anchorReceive(beacon);
  else tagReceive(beacon);
}

export function onWake(): void {
  advanceClock();
  if (isDuplicate) {
    duplicateWake();
    if (!isDuplicate) anchorStart();
  } else if (settings.role == Role.Anchor) anchorWake();
  else tagEndRound();
}

export function onCommand(): void {}
