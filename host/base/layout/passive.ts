/** The frame and the message of the passive scheme. See docs/internals/protocol.md. */
import { FrameHeader } from "./frames.js";
import { MAX_CORE_MESSAGE_BYTES } from "./mailbox.js";
import { Struct } from "./struct.js";

/** `HearsReference`: the sender is the reference, or has just heard it. */
export const BeaconFlag = { HearsReference: 1, Uncalibrated: 2 } as const;

export const Beacon = new Struct("Beacon", {
  header: FrameHeader,
  /** The common time at which this frame left the antenna. */
  commonTicks: "u32",
  /** Drawn by each anchor that becomes the reference, and never zero. Times of two epochs cannot be compared. */
  epoch: "u16",
  /** The sender's and the reference's, in the site's list of anchors. */
  place: "u8",
  referencePlace: "u8",
  flags: "u8",
});

/** One round of Beacons, as a tag heard it. Followed by an Arrival for each. */
export const ArrivalsMessage = new Struct("ArrivalsMessage", {
  timeUus: "u32",
  tag: "u16",
  /** One of the anchors whose antenna delay is not calibrated, or BROADCAST_ID. */
  uncalibratedAnchor: "u16",
});

/** How much longer this Beacon flew than the round's first. The lowest bit says instead whether its path looked blocked. */
export const Arrival = new Struct("Arrival", { anchor: "u16", flightTicks: "i16" });

export const MAX_ARRIVALS = Math.floor((MAX_CORE_MESSAGE_BYTES - ArrivalsMessage.size) / Arrival.size);
