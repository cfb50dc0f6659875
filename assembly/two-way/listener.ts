// The listener passes reports from the air to the serial line. A tag or an anchor on USB does the same.
import { FrameKind, MessageType, RangeMessage, RangeReport, Response } from "../layout";
import { copyReport, input, output, postMessage, received } from "../mailbox";
import { startedWithin, uptimeUus } from "../protocol/clock";
import { postDuplicate } from "../protocol/duplicate";

export function postRange(report: RangeReport, anchor: i32, ageUus: u32): void {
  // The host's time starts when this node does, so there is no way to say when an older range was measured.
  if (startedWithin(ageUus)) return;
  const message = RangeMessage.at(output.message);
  inline.always(copyReport(message.address, report.address));
  message.report.timeUus = uptimeUus() - ageUus;
  message.anchor = anchor;
  postMessage(MessageType.Range, RangeMessage.SIZE);
}

export function listenerReceive(kind: i32): void {
  if (kind == FrameKind.Duplicate) {
    postDuplicate(received.source);
  } else if (kind == FrameKind.Response || kind == FrameKind.Report) {
    const report = RangeReport.at(input.frame + Response.SIZE);
    if (input.reception.length >= Response.SIZE + RangeReport.SIZE) postRange(report, received.source, report.timeUus);
  }
}
