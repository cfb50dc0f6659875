// The listener passes Batches from the air to the serial line. A tag or an anchor on USB does the same.
import { Batch, FrameKind, MessageType, StampsMessage } from "../layout";
import { beats, copyWords, input, output, postMessage, received, settings } from "../mailbox";
import { uptimeUus } from "../protocol/clock";
import { postDuplicate } from "../protocol/duplicate";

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
  if (kind == FrameKind.Duplicate) postDuplicate(received.source);
  else if (kind == FrameKind.Batch && input.reception.length >= Batch.SIZE)
    postStamps(Batch.at(input.frame), input.reception.length, 0);
}
