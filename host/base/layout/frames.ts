/** Radio frames, without the two CRC bytes that the chip adds. See docs/internals/protocol.md. */
import { Struct } from "./struct.js";

export const MAX_FRAME_BYTES = 125;
export const FRAME_CRC_BYTES = 2;
/** IEEE 802.15.4 data frame with one PAN id and 16-bit addresses. */
export const FRAME_CONTROL = 0x8841;
export const BROADCAST_ID = 0xffff;

/** The high nibble is the protocol version. Values stay below 0x40, which 6LoWPAN leaves to other protocols. */
export const FrameKind = {
  Poll: 0x11,
  Response: 0x12,
  Final: 0x13,
  Report: 0x14,
  Duplicate: 0x15,
  Invite: 0x16,
  Blink: 0x17,
  Sync: 0x18,
  Batch: 0x19,
  Beacon: 0x1a,
  Peer: 0x1b,
} as const;

export const FrameHeader = new Struct("FrameHeader", {
  control: "u16",
  /** The number of the tag's round, in every frame of that round. */
  round: "u8",
  panId: "u16",
  destination: "u16",
  source: "u16",
  kind: "u8",
  /** Derived from the sender's chip id: tells apart two boards that were given one id. */
  token: "u16",
  /** When this frame left, counted from the start of the site's cycle of tag slots. */
  phaseUus: "u32",
});

export const PollFlag = { EndsRound: 1, Uncalibrated: 2, Survey: 4 } as const;

/** Followed by `count` 16-bit anchor ids, and in single-sided ranging by an Echo for each, from the round before. */
export const Poll = new Struct("Poll", {
  header: FrameHeader,
  slot: "u8",
  flags: "u8",
  count: "u8",
  antennaDelayTicks: "u16",
});

/** What the tag measured of one anchor's Response. Zero ticks: it was not heard. */
export const Echo = new Struct("Echo", { token: "u16", roundTripTicks: "u32" });

/** Followed by an Echo for each anchor that the Poll named. */
export const Final = new Struct("Final", { header: FrameHeader, pollToFinalTicks: "u32" });

/** May be followed by a RangeReport. A Report frame has the same layout. */
export const Response = new Struct("Response", { header: FrameHeader, pollToken: "u16" });

/** The first three bits are those of the Poll; an anchor that is uncalibrated sets that bit too. */
export const ReportFlag = { ...PollFlag, Outlier: 8, Obstructed: 16, BiasCalibrated: 32 } as const;

export const RangeReport = new Struct("RangeReport", {
  /** On the air, how long before this frame the range was measured. On the serial line, when, by the sender's clock. */
  timeUus: "u32",
  rangeM: "f32",
  filteredM: "f32",
  filteredVarianceM2: "f32",
  rxPowerCentiDbm: "i16",
  fpPowerCentiDbm: "i16",
  tag: "u16",
  flags: "u8",
  leadingMember: "u8",
  /** The sum of the tag's and the anchor's antenna delay settings, so that a calibration is never applied twice. */
  delayTicks: "u16",
});

/** Opens a beat in TDoA. A Blink is a header alone. */
export const Sync = new Struct("Sync", {
  header: FrameHeader,
  /** The common time at which this frame left the antenna. */
  commonTicks: "u32",
  /** Ticks a second that the common time gains on the sender's clock. */
  drift: "f32",
  /** The sender's, in the site's list of anchors. */
  place: "u8",
  turn: "u8",
});

export const BatchFlag = { Reference: 1, Uncalibrated: 2 } as const;

/** Followed by Stamps. `commonTicks` is when it left. */
export const Batch = new Struct("Batch", { header: FrameHeader, commonTicks: "u32", place: "u8", flags: "u8" });

/** When a Blink reached the antenna. The lowest bit of the time says instead whether its path looked blocked. */
export const Stamp = new Struct("Stamp", { tag: "u16", commonTicks: "u32" });

export const MAX_BATCH_STAMPS = Math.floor((MAX_FRAME_BYTES - Batch.size) / Stamp.size);
