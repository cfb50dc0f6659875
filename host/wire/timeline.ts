/** Turns a node's wrapping clock and sequence numbers, across its reboots, into one time that only goes forward. */
import { SECONDS_PER_UUS } from "../base/layout/index.js";
import type { MessageHeader } from "./framing.js";

const SEQUENCE_MASK = 0xffff;
/** How far back a repeat is recognised: several times what a USB bridge or a driver buffers. */
const REMEMBERED_MESSAGES = 1024;
/** A gap in the sequence up to this size is a loss, whatever the clock says. */
const SMALL_GAP = 256;
/** No radio frame is as short as 100 µs, so a node cannot have more to say than this. */
const MAX_MESSAGES_PER_S = 10_000;
/** A clock that is back by less than this shows only that messages waited in a queue. */
const MAX_QUEUED_S = 1;
/** A clock that is lower after a gap has either wrapped or restarted. Few outages are both this long and on a wrap. */
const MAX_OUTAGE_ACROSS_WRAP_S = 60;

/** A report's stamp is that of its measurement, which may be seconds old at a low rate. */
export type Stamp = "present" | "past";

export class Timeline {
  readonly counters = { lostMessages: 0, repeatedMessages: 0, reboots: 0 };
  readonly #recentSequences = new Int32Array(REMEMBERED_MESSAGES).fill(-1);
  readonly #recentClocksUus = new Uint32Array(REMEMBERED_MESSAGES);
  #session: number | undefined;
  #sequence = 0;
  #unstampedMessages = 0;
  /** The latest instant so far, as the node's clock read and as stream time. */
  #clockUus = 0;
  #streamUus = 0;

  get latestS(): number {
    return this.#streamUus * SECONDS_PER_UUS;
  }

  /** Notes a message that carries no time, so that its sequence number does not count as lost. */
  skip(): void {
    this.#unstampedMessages++;
  }

  /** The stream time in seconds of a message's stamp, or undefined if the message is a repeat. */
  place({ session, sequence }: MessageHeader, clockUus: number, stamp: Stamp): number | undefined {
    let stepUus = (clockUus - this.#clockUus) | 0;
    const stepS = stepUus * SECONDS_PER_UUS;
    if (session === this.#session && this.#isRepeat(sequence, clockUus, stepS)) {
      this.counters.repeatedMessages++;
      return undefined;
    }
    const lost = Math.max(0, ((sequence - this.#sequence - 1) & SEQUENCE_MASK) - this.#unstampedMessages);
    if (session === this.#session && this.#carriesOn(lost, clockUus, stepS, stamp)) {
      this.counters.lostMessages += lost;
    } else {
      if (this.#session !== undefined) this.counters.reboots++;
      this.#session = session;
      this.#recentSequences.fill(-1);
      stepUus = clockUus;
    }
    this.#sequence = sequence;
    this.#unstampedMessages = 0;
    this.#recentSequences[sequence % REMEMBERED_MESSAGES] = sequence;
    this.#recentClocksUus[sequence % REMEMBERED_MESSAGES] = clockUus;
    const streamUus = this.#streamUus + stepUus;
    if (stepUus >= 0) {
      this.#clockUus = clockUus;
      this.#streamUus = streamUus;
    }
    return streamUus * SECONDS_PER_UUS;
  }

  #isRepeat(sequence: number, clockUus: number, stepS: number): boolean {
    if (((this.#sequence - sequence) & SEQUENCE_MASK) >= REMEMBERED_MESSAGES) return false;
    const slot = sequence % REMEMBERED_MESSAGES;
    if (this.#recentSequences[slot] === sequence) return this.#recentClocksUus[slot] === clockUus;
    // Its first copy was damaged, or came before the stream was joined.
    return Math.abs(stepS) < MAX_QUEUED_S;
  }

  /** False if the node has rebooted and drawn the same session number again. */
  #carriesOn(lost: number, clockUus: number, stepS: number, stamp: Stamp): boolean {
    if (lost <= SMALL_GAP) return stamp === "past" || stepS > -MAX_QUEUED_S;
    if (clockUus < this.#clockUus && stepS > MAX_OUTAGE_ACROSS_WRAP_S) return false;
    return lost <= SMALL_GAP + stepS * MAX_MESSAGES_PER_S;
  }
}
