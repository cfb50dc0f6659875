/** What the firmware itself says and is told on the serial line. See docs/reference/serial.md. */
import { Settings } from "./settings.js";
import { Struct } from "./struct.js";

/** Raise it with every change to the firmware that is released. */
export const FIRMWARE_VERSION = 2;
export const SETTINGS_VERSION = 1;
export const CHIP_ID_BYTES = 12;
/** A board with no settings uses the default. The Nucleo's USB bridge has no documented limit, so that is not the fastest. */
export const DEFAULT_BAUD = 460_800;
export const FAST_BAUD = 1_000_000;
/** For a bridge that drops bytes at the default, as some are reported to. */
export const SLOW_BAUD = 230_400;
export const SLOWEST_BAUD = 115_200;

/** Message types from host to board. Each is answered by a Reply. */
export const Command = {
  /** No payload. The Reply's data is a StatusMessage. */
  GetStatus: 0x81,
  /** No payload. The Reply's data is a StoredSettings. */
  GetSettings: 0x82,
  /** The payload is a StoredSettings. The board stores it, replies, and restarts. */
  SetSettings: 0x83,
  /** The payload, of at most a frame's length, goes to the core as a Command event. */
  ToCore: 0x84,
  /** The payload is the site's key, or empty to remove it. Nothing reads it back. */
  SetKey: 0x85,
  /** The payload is a request of management.ts for this board, which trusts it. The Reply's data is the answer. */
  Manage: 0x86,
  /** Sends such a request by radio. The Reply comes when the answers have. */
  ToAir: 0x87,
} as const;

export const CommandResult = {
  Done: 0,
  UnknownCommand: 1,
  BadLength: 2,
  OtherVersion: 3,
  InvalidSettings: 4,
  FlashFailed: 5,
  NoSettings: 6,
  NotRanging: 7,
} as const;

/** Followed by the data, if the command has any. `session` and `sequence` are those of the command's header. */
export const ReplyMessage = new Struct("ReplyMessage", { session: "u16", sequence: "u16", result: "u8" });

export const StoredSettings = new Struct("StoredSettings", { version: "u32", settings: Settings });

/** `Bare`: the PLL never locked. At 16 MHz the board cannot keep to a schedule, so it stays off the air. */
export const ClockSource = { External: 0, Internal: 1, Bare: 2 } as const;
export const ResetCause = { Power: 0, Pin: 1, Software: 2, Watchdog: 3, Crash: 4 } as const;
/** `OtherVersion`: the flash holds settings that a newer firmware wrote. They are kept, and not used. */
export const SettingsState = { Loaded: 0, None: 1, OtherVersion: 2 } as const;

export const RadioState = {
  Ready: 0,
  /** Its id reads as all ones, or all zeros. */
  ReadsOnes: 1,
  ReadsZeros: 2,
  /** Its id reads one bit out of place. */
  ReadsShifted: 3,
  WrongId: 4,
  /** It answers at 2.6 MHz, but not at full speed. */
  FailsAtSpeed: 5,
  IrqStaysLow: 6,
  IrqStaysHigh: 7,
  /** The reset line does not reach it. */
  ResetIgnored: 8,
} as const;

export const CoreFault = {
  None: 0,
  /** wasm3 could not parse or compile it, or it has imports. */
  Invalid: 1,
  OutOfMemory: 2,
  /** An export is missing or of the wrong type, or the interface version is another. */
  WrongInterface: 3,
  /** It gave an address or a length that is out of bounds. */
  BadOutput: 4,
  Trap: 5,
  /** It used up the work allowed for one event. */
  Endless: 6,
  StackOverflow: 7,
  /** It does not serve the family that the settings name. */
  LacksScheme: 8,
} as const;

/** `FellBack`: the stored core kept failing or lacks the scheme, so the built-in one runs until the next update or power-on. */
export const CoreSource = { BuiltIn: 0, Stored: 1, OnTrial: 2, FellBack: 3 } as const;

/** The firmware's counts since it started: traffic, and then one for each cause of loss. */
export const BoardCounters = new Struct("BoardCounters", {
  framesReceived: "u32",
  framesSent: "u32",
  headerErrors: "u32",
  syncLosses: "u32",
  crcErrors: "u32",
  sfdTimeouts: "u32",
  stampErrors: "u32",
  /** The frame's time had passed, or was too near, when the radio got it. */
  lateSends: "u32",
  /** The radio took the frame and never sent it. */
  stuckSends: "u32",
  /** A frame came from the core while two were still waiting. */
  sendOverflows: "u32",
  /** A rising count suggests that the radio has no proper supply. */
  pllLosses: "u32",
  /** The radio stopped answering, or lost its settings, and was started again. */
  radioRestarts: "u32",
  coreRestarts: "u32",
  /** Messages that did not fit the serial line. */
  serialDrops: "u32",
  /** Damaged frames from the host. */
  serialErrors: "u32",
});

/** In the place of a slack, from a board that has not sent lately. */
export const NO_SLACK = 0x7fff;
/** The least slack is that of at least so many seconds, and at most twice as many. */
export const SLACK_MEMORY_S = 10;

/** Sent at start and about once a second, by every board, configured or not. */
export const StatusMessage = new Struct("StatusMessage", {
  firmwareVersion: "u16",
  id: "u16",
  /** Role.Unconfigured unless settings are loaded. */
  role: "u8",
  settingsState: "u8",
  reportsOverUsb: "u8",
  calibrated: "u8",
  clockSource: "u8",
  resetCause: "u8",
  radioState: "u8",
  /** Why the core last had to be restarted, or would not start. */
  coreFault: "u8",
  /** What the radio's id register read. */
  radioDeviceId: "u32",
  /** CRC-32 of the core's module. */
  coreCrc: "u32",
  uptimeS: "u32",
  temperatureC: "f32",
  supplyV: "f32",
  /** All zeros on a bare clock. */
  chipId: ["u8", CHIP_ID_BYTES],
  counters: BoardCounters,
  coreSource: "u8",
  hasKey: "u8",
  /** By how much its tightest send of late was in time; negative if it was not. Firmware 1 ends before this field. */
  leastSlackUs: "i16",
  /** Management requests that kept its core off the air. The count wraps. */
  hushRequests: "u16",
});
