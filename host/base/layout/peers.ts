/** The frame and the message of the peers scheme. See docs/internals/protocol.md. */
import { FrameHeader } from "./frames.js";
import { Struct } from "./struct.js";

/** A frame has a PeerEcho for every other node. With more nodes, it would have room for under four PeerReports. */
export const MAX_PEERS = 16;
/** Added to a range in ticks, so that one that is a little below zero still fits 16 bits. */
export const PEER_RANGE_OFFSET_TICKS = 512;
export const PEER_SIGMA_STEP_M = 0.002;
export const PEER_LEVEL_STEP_DB = -0.5;
/** The bits of a PeerReport's flags that hold the bank's leading member. The others are ReportFlags. */
export const PEER_MEMBER_MASK = 3;

/** What holds for all the PeerReports of one frame. */
export const PeerSummary = new Struct("PeerSummary", {
  /** The sender's antenna delay. */
  delayTicks: "u16",
  /** That of the first report's peer. A host that is out of that node's reach learns it in this way. */
  otherDelayTicks: "u16",
  /** The ReportFlags that say what the sender has calibrated. */
  flags: "u8",
});

/** Followed by a PeerEcho for each other node, in the order of their places, and then by PeerReports. */
export const PeerFrame = new Struct("PeerFrame", {
  header: FrameHeader,
  /** When this frame left the antenna. */
  sentTicks: "u32",
  place: "u8",
  nodeCount: "u8",
  summary: PeerSummary,
});

/** The low 24 bits are those of the time at which a frame reached the antenna. The rest is its round, or 0 if none came. */
export const PeerEcho = new Struct("PeerEcho", { roundAndTicks: "u32" });

/** A range, true for the moment of the sender's frame before this one. */
export const PeerReport = new Struct("PeerReport", {
  peer: "u16",
  rangeTicks: "u16",
  filteredTicks: "u16",
  filteredSigma: "u8",
  rxPower: "u8",
  fpPower: "u8",
  flags: "u8",
});

/** Followed by the PeerReports of one frame. */
export const PeerRangesMessage = new Struct("PeerRangesMessage", { timeUus: "u32", node: "u16", summary: PeerSummary });
