/** The simulator's radio frames as a packet capture, for Wireshark. */
import { crc16 } from "../base/crc16.js";
import { FRAME_CRC_BYTES, MAX_FRAME_BYTES } from "../base/layout/index.js";
import type { Writer } from "../files/output.js";
import type { Transmission } from "./air.js";

const NANOSECOND_MAGIC = 0xa1b23c4d;
const VERSION_2_4 = 0x0004_0002;
const IEEE_802_15_4_WITH_FCS = 195;
/** Longer than any frame lasts, or an engine runs behind: by then, all earlier frames are known and complete. */
const SETTLED_AFTER_S = 0.03;

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value, 4 * index));
  return bytes;
}

function record(timeS: number, frame: Uint8Array): Buffer {
  const timeNs = Math.round(timeS * 1e9);
  const length = frame.length + FRAME_CRC_BYTES;
  const crc = crc16(frame, 0);
  const header = words(Math.floor(timeNs / 1e9), timeNs % 1e9, length, length);
  return Buffer.concat([header, frame, Uint8Array.of(crc & 0xff, crc >> 8)]);
}

export class PcapWriter {
  #header = [words(NANOSECOND_MAGIC, VERSION_2_4, 0, 0, MAX_FRAME_BYTES + FRAME_CRC_BYTES, IEEE_802_15_4_WITH_FCS)];
  readonly #waiting: { transmission: Transmission; bytes: Buffer }[] = [];

  constructor(private readonly output: Writer) {}

  add(transmission: Transmission): void {
    this.#waiting.push({ transmission, bytes: record(transmission.markerS, transmission.frame) });
  }

  /** Writes, in order of time, the frames that are settled at the simulated time `timeS`. One that was cut off is left out. */
  flush(timeS: number): Promise<void> {
    const waiting = this.#waiting.sort((a, b) => a.transmission.markerS - b.transmission.markerS);
    const count = waiting.findLastIndex(({ transmission }) => transmission.markerS <= timeS - SETTLED_AFTER_S) + 1;
    const whole = waiting.splice(0, count).filter(({ transmission }) => transmission.abortedAtS === undefined);
    return this.output.write(Buffer.concat([...this.#header.splice(0), ...whole.map(({ bytes }) => bytes)]));
  }
}
