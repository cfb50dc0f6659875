// The listener passes reports from the air to the serial line. A tag or an anchor on USB does the same.
import { Batch, FrameKind, MessageType, RangeMessage, RangeReport, Response, StampsMessage } from "../layout";
import { beats, copyReport, copyWords, input, output, postMessage, received, settings } from "../mailbox";
import { startedWithin, uptimeUus } from "./clock";
import { postDuplicate } from "./duplicate";

export function postRange(report: RangeReport, anchor: i32, ageUus: u32): void {
  // The host's time starts when this node does, so there is no way to say when an older range was measured.
  if (startedWithin(ageUus)) return;
  const message = RangeMessage.at(output.message);
  inline.always(copyReport(message.address, report.address));
  message.report.timeUus = uptimeUus() - ageUus;
  message.anchor = anchor;
  postMessage(MessageType.Range, RangeMessage.SIZE);
}

/** `length` is that of the whole frame, which is on the air `aheadUus` from now. */
export function postStamps(batch: Batch, length: i32, aheadUus: u32): void {
  const message = StampsMessage.at(output.message);
  message.timeUus = uptimeUus() + aheadUus;
  message.commonTicks = batch.commonTicks;
  message.anchor = batch.header.source;
  message.roundUus = beats.beatUus * beats.turns;
  message.anchorCount = settings.anchorCount;
  message.flags = batch.flags;
  copyWords(message.end, batch.end, length - Batch.SIZE);
  postMessage(MessageType.Stamps, StampsMessage.SIZE + length - Batch.SIZE);
}

export function listenerReceive(kind: i32): void {
  if (kind == FrameKind.Duplicate) {
    postDuplicate(received.source);
  } else if (kind == FrameKind.Response || kind == FrameKind.Report) {
    const report = RangeReport.at(input.frame + Response.SIZE);
    if (input.reception.length >= Response.SIZE + RangeReport.SIZE) postRange(report, received.source, report.timeUus);
  } else if (kind == FrameKind.Batch && input.reception.length >= Batch.SIZE) {
    postStamps(Batch.at(input.frame), input.reception.length, 0);
  }
}
