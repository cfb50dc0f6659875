// The core's exports. It imports nothing: an event goes into the mailbox, and a frame, a message and a deadline come out.
import { INTERFACE_VERSION } from "./layout";
import { mailbox } from "./mailbox";

export * from "./filter/replay";
export { onCommand, onHealth, onReceived, onStart, onWake } from "./protocol/node";

export function interfaceVersion(): i32 {
  return INTERFACE_VERSION;
}

export function mailboxAddress(): usize {
  return mailbox.address;
}
