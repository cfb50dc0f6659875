/**
 * The frames by which a host lists and changes nodes. The firmware answers them, not the core.
 * See docs/internals/management.md.
 */
import { StatusMessage } from "./board.js";
import { Reception } from "./mailbox.js";
import { LateMessage } from "./messages.js";
import { RadioSettings } from "./settings.js";
import { Struct } from "./struct.js";

/** Of a key, a SHA-256 digest and an HMAC-SHA-256. */
export const DIGEST_BYTES = 32;
export const MAX_MODULE_BYTES = 16_384;
export const CHUNK_BYTES = 104;
export const CHUNK_MAP_BYTES = Math.ceil(MAX_MODULE_BYTES / CHUNK_BYTES / 8);
export const EVERY_ADDRESS = 0xffff_ffff;
/** Outlasts the flash erase of a node on USB, during which the host can send nothing. */
export const MAX_HUSH_MS = 3000;

/** In the place of a FrameKind, whose version is never 0. Answers have the bit 8. */
export const ManageKind = {
  Hush: 1,
  Call: 2,
  Ask: 3,
  Offer: 4,
  Chunk: 5,
  Settle: 6,
  Probe: 7,
  Here: 8,
  About: 9,
  State: 10,
  Probed: 11,
  Late: 12,
} as const;
export const Parcel = { Core: 0, Settings: 1 } as const;
export const UpdatePhase = { Idle: 0, Receiving: 1, Ready: 2, OnTrial: 3 } as const;

/** What a node says to one request. */
export const Verdict = {
  Accepted: 0,
  NoKey: 1,
  WrongKey: 2,
  Replayed: 3,
  BadOffer: 4,
  NotOnTrial: 5,
  FlashFailed: 6,
} as const;

/** How a node's last update ended. `None` also after a restart. */
export const UpdateOutcome = {
  None: 0,
  Kept: 1,
  Withdrawn: 2,
  Incomplete: 3,
  Altered: 4,
  InvalidSettings: 5,
  FlashFailed: 6,
  Faulted: 7,
  Unconfirmed: 8,
} as const;

/** Begins as a FrameHeader does. `node` is an address: the CRC-32 of a chip id, since ids need not be unique. */
export const ManageHeader = new Struct("ManageHeader", {
  control: "u16",
  /** The host counts its requests, and an answer repeats the number. */
  round: "u8",
  panId: "u16",
  destination: "u16",
  source: "u16",
  kind: "u8",
  node: "u32",
});

/** Every node that hears a request, whoever it is for, keeps its core off the air for `hushMs`. */
export const Request = new Struct("Request", { header: ManageHeader, hushMs: "u16" });

/** To every address, it is answered by Here in a random slot; to one, by About, which ends that node's part in the roll. */
export const CallRequest = new Struct("CallRequest", { request: Request, roll: "u32", slots: "u8", slotUus: "u16" });

/** Answered by State, as are the two below, which begin in the same way. */
export const AskRequest = new Struct("AskRequest", { request: Request, nonce: "u32" });

/** Each `mac` is the HMAC of all before it. */
export const OfferRequest = new Struct("OfferRequest", {
  ask: AskRequest,
  /** One more than the node's. */
  counter: "u32",
  digest: ["u8", DIGEST_BYTES],
  parcel: "u8",
  length: "u16",
  trialS: "u8",
  mac: ["u8", DIGEST_BYTES],
});

export const SettleRequest = new Struct("SettleRequest", {
  ask: AskRequest,
  /** These two are the Offer's. */
  counter: "u32",
  digest: ["u8", DIGEST_BYTES],
  keeps: "u8",
  mac: ["u8", DIGEST_BYTES],
});

/** Followed by the bytes. `mark` is the start of their digest, which tells one parcel from another. */
export const ChunkRequest = new Struct("ChunkRequest", { request: Request, mark: "u16", index: "u8" });

export const AboutAnswer = new Struct("AboutAnswer", { header: ManageHeader, status: StatusMessage });

export const StateAnswer = new Struct("StateAnswer", {
  header: ManageHeader,
  nonce: "u32",
  verdict: "u8",
  phase: "u8",
  outcome: "u8",
  /** The CoreFault, if that was the outcome. */
  fault: "u8",
  hasKey: "u8",
  /** Whether the core has given a message since it started, as a working one does at once. */
  coreSpoke: "u8",
  counter: "u32",
  /** Of the latest Offer. */
  mark: "u16",
  coreCrc: "u32",
  /** Of the StoredSettings in flash. */
  settingsCrc: "u32",
  /** A bit for each chunk that has come. */
  chunks: ["u8", CHUNK_MAP_BYTES],
  mac: ["u8", DIGEST_BYTES],
});

/** Nobody asks for this: a node that keeps missing its sends tells the board on USB, about once a second. */
export const LateNotice = new Struct("LateNotice", { header: ManageHeader, late: LateMessage });

export const SPI_PROBE_PATTERNS = 1024;
/** A Probe of this length has the node write patterns to its radio, and read them back. */
export const SpiProbe = new Struct("SpiProbe", { request: Request, seed: "u32" });
/** `wrongBits` has each bit that was wrong in any byte. */
export const SpiAnswer = new Struct("SpiAnswer", { header: ManageHeader, failures: "u16", wrongBits: "u8" });

/** Odd, so that the node that was asked is the one that answers. */
export const RALLY_STROKES = 7;
/** A round trip then fits the 32 bits of a Stroke's times. */
export const MAX_RALLY_WAIT_UUS = 50_000;
export const Stroke = new Struct("Stroke", { heardTicks: "u32", sentTicks: "u32" });
/** A Probe of this length goes to and fro between two nodes, gathering their stamps, and ends as the answer. */
export const Rally = new Struct("Rally", {
  request: Request,
  /** The address that it goes to next. */
  partner: "u32",
  /** From hearing it to sending it on. */
  waitUus: "u16",
  stroke: "u8",
  strokes: [Stroke, RALLY_STROKES],
  /** The antenna delay of each node. */
  delayTicks: ["u16", 2],
  /** Of the latest stroke. */
  reception: Reception,
});

/** The payload of Command.ToAir, followed by a request. With none, the board only waits. */
export const ToAir = new Struct("ToAir", { radio: RadioSettings, repeats: "u8", listenMs: "u16" });

/** Its Reply's data, followed by each answer with a byte of length before it. */
export const FromAir = new Struct("FromAir", { boardTimeUs: "u32" });
