/** The interface between the core and whatever runs it. See docs/internals/core.md. */
import { MAX_FRAME_BYTES } from "./frames.js";
import { Settings } from "./settings.js";
import { Struct } from "./struct.js";

export const INTERFACE_VERSION = 1;
/** All the Wasm memory that a board has room for; `lowMemoryLimit` in asconfig.json holds the build to it. */
export const CORE_MEMORY_BYTES = 8192;
/** A board's RAM for wasm3 and the compiled core: 88 KiB, less 8 for the stack and 12 for the rest of the firmware. */
export const CORE_ARENA_BYTES = 68 * 1024;
/** A function's arguments, locals and operands at once. */
export const MAX_CORE_STACK_HEIGHT = 192;
export const MAX_CORE_MESSAGE_BYTES = 128;
/** Rounded up to whole words, to keep the fields after it aligned. */
const FRAME_BUFFER_BYTES = Math.ceil(MAX_FRAME_BYTES / 4) * 4;

/**
 * The core exports a function for each, named `onStart` and so on.
 * `Health` must come about once a second: it also keeps the core's count of clock wraps right.
 * `Command` brings bytes from the host, in place of a frame.
 */
export const CoreEvent = { Start: 0, Received: 1, Wake: 2, Health: 3, Command: 4 } as const;

/** The first byte of a command to the built-in core. */
export const CoreCommand = { Survey: 1 } as const;

/** The radio's registers for a frame, as read. */
export const Reception = new Struct("Reception", {
  length: "u16",
  /** RXPACC, less the SFD's share. */
  preambleCount: "u16",
  channelPower: "u16",
  firstPath1: "u16",
  firstPath2: "u16",
  firstPath3: "u16",
  /** Positive when the local clock is faster than the sender's. */
  carrierIntegrator: "i32",
});

export const CoreInput = new Struct("CoreInput", {
  /** The radio's 40-bit time with no antenna delay applied: a frame's stamp, or the present. */
  ticks: "i64",
  reception: Reception,
  frame: ["u8", FRAME_BUFFER_BYTES],
  temperatureC: "f32",
  supplyV: "f32",
});

/** The radio listens whenever it has nothing to send. The caller zeroes both lengths before each event. */
export const CoreOutput = new Struct("CoreOutput", {
  sendAtTicks: "i64",
  /** When the core wants a Wake event, in 40-bit radio time; negative for never. */
  wakeAtTicks: "i64",
  frameLength: "u32",
  messageType: "u16",
  messageLength: "u16",
  frame: ["u8", FRAME_BUFFER_BYTES],
  message: ["u8", MAX_CORE_MESSAGE_BYTES],
});

export const Mailbox = new Struct("Mailbox", {
  input: CoreInput,
  output: CoreOutput,
  /** A hash of the chip's unique id. */
  seed: "u32",
  settings: Settings,
});
