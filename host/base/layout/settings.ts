/** What a node is told about itself and its site. */
import { Struct } from "./struct.js";

export const MAX_TAGS = 32;
export const MAX_ANCHORS = 32;
/** The Final for more would come close to the longest frame, and they add little accuracy. */
export const MAX_ANCHORS_PER_ROUND = 8;
export const MAX_BIAS_ROWS = 24;
/** Under the duty-cycle limit a node sends for one part in this many: under the 0.5 % allowed in an hour. */
export const DUTY_PERIODS_PER_FRAME = 205;
/** Silence may be owed for this long, a burst of 39 ms on the air: under the 5 % that the rules allow in a second. */
export const DUTY_BURST_S = 8;

export const Role = { Unconfigured: 0, Tag: 1, Anchor: 2, Listener: 3 } as const;
/** Schemes that one core serves. The image has a core for each family. */
export const Family = { TwoWay: 0, Tdoa: 1, Passive: 2, Peers: 3 } as const;
/** The bits of `Settings.calibrated`. */
export const Calibrated = { AntennaDelay: 1, Bias: 2 } as const;
export const BiasIndex = { None: 0, Distance: 1, Level: 2 } as const;
/** `ThesisSingle` is the one filter of the thesis's simulations, which `--method thesis` uses. */
export const BankKind = { Default: 0, Thesis: 1, ThesisSingle: 2 } as const;
export const DataRate = { Kbps110: 0, Kbps850: 1, Kbps6800: 2 } as const;

/** The start-of-frame delimiter, which ends the preamble. */
export const Sfd = { Standard: 0, Decawave: 1 } as const;

export const RadioSettings = new Struct("RadioSettings", {
  channel: "u8",
  prfMhz: "u8",
  dataRate: "u8",
  preambleCode: "u8",
  preambleSymbols: "u16",
  /** 1 to 31; zero takes the factory's value. */
  crystalTrim: "u8",
  /** Firmware 1 reads this as part of the trim, and so refuses all but the standard one. */
  sfd: "u8",
});

/** Times are between the RMARKERs of frames, the instants that the radio stamps. */
export const Schedule = new Struct("Schedule", {
  /** Every tag has one slot in a cycle, and runs one round in it. */
  cycleUus: "u32",
  slotUus: "u32",
  /** From one Poll to the next, where a round has several. */
  exchangeUus: "u32",
  firstResponseUus: "u32",
  responseSpacingUus: "u32",
  finalUus: "u32",
  /** From the Poll to the first Report frame. Zero: reports ride on the next Response instead. */
  firstReportUus: "u32",
  /** How long before a frame its sender wakes to prepare it. */
  leadUus: "u32",
  /** The air time that each frame costs under the duty-cycle limit. Zero: no limit. */
  dutyCostUus: "u32",
  anchorsPerRound: "u8",
  anchorsPerPoll: "u8",
  singleSided: "u8",
  /** The slot of this node, if it is a tag. */
  slot: "u8",
});

/**
 * The schedule in TDoA, which takes only `cycleUus` and `leadUus` from the one above. Where nodes send in turn, passive or
 * as peers, they also take `slotUus`, `slot` and `dutyCostUus` from there, and only `turns` and `flightTicks` from here.
 */
export const Beats = new Struct("Beats", {
  /** Zero in every other scheme. */
  beatUus: "u32",
  /** A tag's Blink, from the start of the cycle; and an anchor's Batch, from the start of a beat. */
  blinkUus: "u32",
  batchUus: "u32",
  /** An anchor's place in the site's list, and which of the `turns` is its own. */
  place: "u16",
  turn: "u8",
  turns: "u8",
  /** From each anchor of the site to this one. */
  flightTicks: ["u16", MAX_ANCHORS],
});

/** `input` is a measured distance in metres or a reported level in dBm, and rises from row to row. */
export const BiasRow = new Struct("BiasRow", { input: "f32", biasM: "f32" });

export const Settings = new Struct("Settings", {
  role: "u8",
  /** Whether the node passes the reports that it makes or hears to its serial line. */
  reportsOverUsb: "u8",
  id: "u16",
  panId: "u16",
  antennaDelayTicks: "u16",
  baud: "u32",
  radio: RadioSettings,
  schedule: Schedule,
  calibrated: "u8",
  bank: "u8",
  biasIndex: "u8",
  biasRowCount: "u8",
  biasMPerC: "f32",
  biasMPerV: "f32",
  referenceC: "f32",
  referenceV: "f32",
  biasRows: [BiasRow, MAX_BIAS_ROWS],
  anchorCount: "u16",
  /**
   * Zero in TDoA too, which `beats.beatUus` marks. So settings from before there were families still hold, and
   * firmware from then, which reads this as part of `anchorCount`, refuses those of any later family.
   */
  family: "u16",
  anchorIds: ["u16", MAX_ANCHORS],
  beats: Beats,
});
