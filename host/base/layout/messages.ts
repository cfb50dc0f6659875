/** Messages on the serial line. See docs/reference/serial.md. */
import { RangeReport } from "./frames.js";
import { Struct } from "./struct.js";

export const WIRE_VERSION = 1;
export const MAX_PAYLOAD_BYTES = 512;
/** What a node holds back while its line is busy; a message that does not fit is dropped whole. */
export const SERIAL_BUFFER_BYTES = 2048;

/** On the line: COBS(header, payload, CRC-32 of both), then a zero byte. */
export const WireHeader = new Struct("WireHeader", {
  version: "u8",
  type: "u8",
  /** Changes whenever the node's clock starts again from zero. */
  session: "u16",
  /** Counts every message that the node meant to send, so a gap is a loss. */
  sequence: "u16",
});

export const MessageType = {
  Range: 1,
  Health: 2,
  Duplicate: 3,
  Status: 4,
  Reply: 5,
  Stamps: 6,
  Arrivals: 7,
  PeerRanges: 8,
  Late: 12,
} as const;

export const RangeMessage = new Struct("RangeMessage", { report: RangeReport, anchor: "u16" });

/** A Batch, as it was heard. Followed by its Stamps. */
export const StampsMessage = new Struct("StampsMessage", {
  timeUus: "u32",
  commonTicks: "u32",
  anchor: "u16",
  /** In this time every anchor has a turn. */
  roundUus: "u16",
  anchorCount: "u8",
  flags: "u8",
});

/** The core's counts since it started, one for each cause of loss. */
export const CoreCounters = new Struct("CoreCounters", {
  malformedFrames: "u32",
  foreignFrames: "u32",
  otherVersionFrames: "u32",
  missedResponses: "u32",
  unheardResponses: "u32",
  missedFinals: "u32",
  implausibleRanges: "u32",
  expiredReports: "u32",
  dutyLimitedFrames: "u32",
  duplicateIdFrames: "u32",
});

/** Sent about once a second, also when nothing is heard. */
export const HealthMessage = new Struct("HealthMessage", {
  timeUus: "u32",
  id: "u16",
  role: "u16",
  counters: CoreCounters,
});

/** Two boards use this id; both stay out of the ranging until one is changed. */
export const DuplicateMessage = new Struct("DuplicateMessage", { id: "u16" });

/** One or two late sends may come of a write to flash. So many are worth a warning. */
export const TELLING_LATE_SENDS = 3;
/** From another node, whose processor does not keep up with the schedule. The last two are as in its Status. */
export const LateMessage = new Struct("LateMessage", { id: "u16", leastSlackUs: "i16", lateSends: "u32" });
