/** Framing on the serial line, the same in both directions. See docs/reference/serial.md. */
import { crc32 } from "../base/crc32.js";
import { MAX_PAYLOAD_BYTES, WIRE_VERSION, WireHeader } from "../base/layout/index.js";
import { viewOf } from "../base/layout/struct.js";
import type { Warn } from "../base/types.js";
import { maxStuffedLength, stuff, unstuff } from "./cobs.js";

const CRC_BYTES = 4;
const DELIMITER = 0;
const MAX_STUFFED_BYTES = maxStuffedLength(WireHeader.size + MAX_PAYLOAD_BYTES + CRC_BYTES);

export interface MessageHeader {
  type: number;
  session: number;
  sequence: number;
}

export interface Message extends MessageHeader {
  payload: Uint8Array;
}

export interface WireCounters {
  bytes: number;
  messages: number;
  /** 1 if the stream began in the middle of a frame, which is no fault. */
  partialFrames: number;
  oversizeFrames: number;
  badStuffingFrames: number;
  shortFrames: number;
  badChecksumFrames: number;
  otherVersionMessages: number;
}

type Damage = "oversizeFrames" | "badStuffingFrames" | "shortFrames" | "badChecksumFrames";

/** The most that a message takes on the line. */
export function bytesOnLine(payloadBytes: number): number {
  return maxStuffedLength(WireHeader.size + payloadBytes + CRC_BYTES) + 1;
}

/** One message as it goes on the line, with its closing zero. `session` and `sequence` wrap at 16 bits. */
export function encodeMessage({ type, session, sequence }: MessageHeader, payload: Uint8Array): Uint8Array {
  if (payload.length > MAX_PAYLOAD_BYTES) {
    throw new RangeError(`a payload of ${payload.length} bytes is over the limit of ${MAX_PAYLOAD_BYTES}`);
  }
  const crcAt = WireHeader.size + payload.length;
  const body = new Uint8Array(crcAt + CRC_BYTES);
  const view = viewOf(body);
  WireHeader.write(view, 0, { version: WIRE_VERSION, type, session, sequence });
  body.set(payload, WireHeader.size);
  view.setUint32(crcAt, crc32(body.subarray(0, crcAt)), true);
  const stuffed = stuff(body);
  const frame = new Uint8Array(stuffed.length + 1).fill(DELIMITER);
  frame.set(stuffed);
  return frame;
}

/** The header and payload in a frame, or what is wrong with it. */
function unpack(frame: Uint8Array): Uint8Array | Damage {
  const body = unstuff(frame);
  if (!body) return "badStuffingFrames";
  const crcAt = body.length - CRC_BYTES;
  if (crcAt < WireHeader.size) return "shortFrames";
  const content = body.slice(0, crcAt);
  const crc = body[crcAt] | (body[crcAt + 1] << 8) | (body[crcAt + 2] << 16) | (body[crcAt + 3] << 24);
  return crc32(content) === crc >>> 0 ? content : "badChecksumFrames";
}

/** A reboot, a replug or noise leaves bytes with no closing zero. The whole message that follows them is still good. */
function unpackTail(frame: Uint8Array): Uint8Array | undefined {
  // A frame's second byte is its version.
  for (let at = frame.indexOf(WIRE_VERSION, 1); at >= 0; at = frame.indexOf(WIRE_VERSION, at + 1)) {
    const content = unpack(frame.subarray(at - 1));
    if (typeof content !== "string") return content;
  }
  return undefined;
}

/** Finds the messages in a stream of bytes. It never throws, and the result does not depend on how the stream is cut up. */
export class WireDecoder {
  readonly counters: WireCounters = {
    bytes: 0,
    messages: 0,
    partialFrames: 0,
    oversizeFrames: 0,
    badStuffingFrames: 0,
    shortFrames: 0,
    badChecksumFrames: 0,
    otherVersionMessages: 0,
  };
  readonly #warn: Warn;
  readonly #namedVersions = new Set<number>();
  /** The bytes since the last zero. When it is full, the older half goes. */
  readonly #pending = new Uint8Array(2 * MAX_STUFFED_BYTES);
  #length = 0;
  #inFirstFrame = true;

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  /** Whether the bytes so far end inside a frame. */
  get midFrame(): boolean {
    return this.#length > 0;
  }

  push(bytes: Uint8Array): Message[] {
    const messages: Message[] = [];
    this.counters.bytes += bytes.length;
    for (let i = 0; i < bytes.length; i++) {
      if (bytes[i] !== DELIMITER) {
        if (this.#length === this.#pending.length) {
          this.#pending.copyWithin(0, MAX_STUFFED_BYTES);
          this.#length = MAX_STUFFED_BYTES;
        }
        this.#pending[this.#length++] = bytes[i];
        continue;
      }
      const content = this.#length > 0 ? this.#unpackPending() : undefined;
      const message = content && this.#read(content);
      if (message) messages.push(message);
      this.#length = 0;
      this.#inFirstFrame = false;
    }
    return messages;
  }

  #unpackPending(): Uint8Array | undefined {
    const frame = this.#pending.subarray(Math.max(0, this.#length - MAX_STUFFED_BYTES), this.#length);
    const content = this.#length > MAX_STUFFED_BYTES ? "oversizeFrames" : unpack(frame);
    if (typeof content !== "string") return content;
    this.counters[this.#inFirstFrame ? "partialFrames" : content]++;
    return unpackTail(frame);
  }

  #read(content: Uint8Array): Message | undefined {
    const version = content[WireHeader.offsets.version];
    if (version === WIRE_VERSION) {
      this.counters.messages++;
      const { type, session, sequence } = WireHeader.decode(content);
      return { type, session, sequence, payload: content.slice(WireHeader.size) };
    }
    this.counters.otherVersionMessages++;
    if (!this.#namedVersions.has(version)) {
      this.#namedVersions.add(version);
      const remedy = version > WIRE_VERSION ? "update uwbloc" : "update the board's firmware";
      this.#warn({
        code: "wire-version",
        message: `the board sends serial format version ${version}, and this uwbloc reads version ${WIRE_VERSION}: ${remedy}`,
      });
    }
    return undefined;
  }
}

/** Whether there is a frame with a good checksum, of any version, among these bytes. */
export function holdsFrame(bytes: Uint8Array): boolean {
  const decoder = new WireDecoder(() => {});
  decoder.push(bytes);
  return decoder.counters.messages + decoder.counters.otherVersionMessages > 0;
}
