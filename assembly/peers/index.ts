// The core for the peers scheme, in which tags and anchors do the same.
import { Family, FrameKind, MAX_PEERS, PeerFrame, Role } from "../layout";
import { beats, health, input, received, schedule, settings } from "../mailbox";
import { advanceClock } from "../protocol/clock";
import { duplicateWake, isDuplicate, isFitToAct, postDuplicate } from "../protocol/duplicate";
import { acceptHeader, receivedAtLeast } from "../protocol/frames";
import { startNode } from "../protocol/node";
import { peerReceive, peerStart, peerWake } from "./peer";
import { postReports, reportsOffset } from "./reports";

export * from "../filter/replay";
export { interfaceVersion, mailboxAddress, onHealth } from "../protocol/node";

export function families(): i32 {
  return 1 << Family.Peers;
}

export function onStart(): void {
  startNode(Family.Peers);
  if (beats.turns > MAX_PEERS) unreachable();
  if (settings.role != Role.Listener) peerStart();
}

export function onReceived(): void {
  inline.always(advanceClock());
  if (!acceptHeader()) return;
  if (received.kind == FrameKind.Duplicate) postDuplicate(received.source);
  const isFit = inline.always(isFitToAct());
  if (received.kind != FrameKind.Peer || !receivedAtLeast(reportsOffset())) return;
  const frame = PeerFrame.at(input.frame);
  // Its sender has another list of nodes, so its echoes would be taken for the wrong ones.
  if (frame.nodeCount != beats.turns || frame.place >= beats.turns || (isFit && frame.place == schedule.slot)) {
    health.counters.malformedFrames++;
    return;
  }
  if (settings.reportsOverUsb) postReports(frame, input.reception.length, schedule.cycleUus);
  if (isFit) peerReceive(frame);
}

export function onWake(): void {
  advanceClock();
  if (isDuplicate) {
    duplicateWake();
    if (!isDuplicate) peerStart();
  } else peerWake();
}

export function onCommand(): void {}
