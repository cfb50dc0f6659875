// The memory that the core shares with whatever runs it.
import {
  Beats,
  CoreInput,
  CoreOutput,
  FrameHeader,
  HealthMessage,
  Mailbox,
  MessageType,
  RangeReport,
  Schedule,
  Settings,
} from "./layout";

// Written as sums of constants, these addresses compile into the instructions that use them.
const ADDRESS = memory.data(Mailbox.SIZE, 8);
export const mailbox = changetype<Mailbox>(ADDRESS);
export const input = changetype<CoreInput>(ADDRESS + Mailbox.inputOffset);
export const output = changetype<CoreOutput>(ADDRESS + Mailbox.outputOffset);
export const settings = changetype<Settings>(ADDRESS + Mailbox.settingsOffset);
export const schedule = changetype<Schedule>(ADDRESS + Mailbox.settingsOffset + Settings.scheduleOffset);
export const beats = changetype<Beats>(ADDRESS + Mailbox.settingsOffset + Settings.beatsOffset);
export const received = changetype<FrameHeader>(ADDRESS + Mailbox.inputOffset + CoreInput.frameOffset);
export const sent = changetype<FrameHeader>(ADDRESS + Mailbox.outputOffset + CoreOutput.frameOffset);

export const health = changetype<HealthMessage>(memory.data(HealthMessage.SIZE, 4));

/** Marks the message buffer as holding `length` bytes for the serial line. */
export function postMessage(type: MessageType, length: i32): void {
  output.messageType = type;
  output.messageLength = length;
}

/** With no loop, which would cost four times as much. */
export function copyReport(to: usize, from: usize): void {
  if (RangeReport.SIZE != 26) ERROR("copyReport must follow the size of RangeReport");
  store<u64>(to, load<u64>(from));
  store<u64>(to, load<u64>(from, 8), 8);
  store<u64>(to, load<u64>(from, 16), 16);
  store<u16>(to, load<u16>(from, 24), 24);
}

/** Copies whole 8-byte words, so up to 7 bytes more than `length`. */
export function copyWords(to: usize, from: usize, length: i32): void {
  for (let offset = 0; offset < length; offset += 8) store<u64>(to + offset, load<u64>(from + offset));
}
