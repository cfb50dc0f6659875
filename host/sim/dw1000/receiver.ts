/** Listening with a single buffer: one frame or one error, and then the receiver is off. */
import { METRES_PER_TICK } from "../../base/layout/index.js";
import { preambleSymbolS, type RadioMode, RATES, RECEIVER_START_S } from "../../base/radio/mode.js";
import { type Arrival, isSameMode } from "../air.js";
import { latestListenS } from "../receiver.js";
import { TIMEOUT_UNIT_S } from "./counter.js";
import type { ReceiveError } from "./faults.js";
import type { Parts } from "./parts.js";
import { damageStoredFrame, storeFrame } from "./received-frame.js";
import { fault, Reg } from "./registers.js";
import { Flag, RECEIVE_FLAGS } from "./status.js";
import { Timeline } from "./timeline.js";

const HEADER_BITS = 21;
/** The longest that the microcode takes over a stamp, from the end of the header. RXDFR waits for it. */
const STAMP_WORK_S = 60e-6;
const RXWTOE = 1 << 28;
/** The User Manual asks for a receiver reset after any error but these. */
const HARMLESS_ERRORS: ReceiveError[] = ["RXSFDTO", "RXPTO"];
/** How a frame can fail if it is damaged before its RMARKER, and if only after it. */
const EARLY_ERRORS: ReceiveError[] = ["RXSFDTO", "RXPHE", "RXRFSL", "RXFCE"];
const LATE_ERRORS: ReceiveError[] = ["RXRFSL", "RXFCE"];
/** Users report spikes of metres; no distribution is published. */
const SPOILED_STAMP_M = [3, 30] as const;
const FRAME_ENDED = Flag.RXPHD | Flag.RXDFR;

export class Receiver {
  /** While the host holds the receiver's reset bit low. */
  isHeldInReset = false;
  /** When it last had a good frame. */
  lastFrameS = -Infinity;
  readonly #timeline: Timeline;
  #isOn = false;
  #listeningFromS = Infinity;
  /** Undefined while it is deaf. */
  #mode?: RadioMode;
  #isLocked = false;
  #errorSinceReset?: ReceiveError;

  constructor(private readonly parts: Parts) {
    this.#timeline = new Timeline(parts.events);
  }

  get state(): "idle" | "starting" | "listening" {
    if (!this.#isOn) return "idle";
    return this.parts.events.nowS < this.#listeningFromS ? "starting" : "listening";
  }

  /** With no `mode` it runs, but hears nothing. */
  enable(mode: RadioMode | undefined, delayS: number): void {
    const { events, faults, registers, status } = this.parts;
    if (this.isHeldInReset) fault("the receiver was enabled while held in reset");
    if (this.#errorSinceReset && !faults.toleratesMissingReset) {
      fault(
        `the receiver was enabled after ${this.#errorSinceReset} without a receiver reset, which spoils the next stamp`,
      );
    }
    this.#isOn = true;
    this.#mode = mode;
    this.#listeningFromS = events.nowS + delayS + RECEIVER_START_S;
    status.clear(RECEIVE_FLAGS);
    if (registers.get(Reg.SYS_CFG) & RXWTOE) {
      this.#timeline.at(events.nowS + delayS + registers.get(Reg.RX_FWTO) * TIMEOUT_UNIT_S, () => this.fail("RXRFTO"));
    }
  }

  stop(): void {
    this.#timeline.cancel();
    this.#isOn = this.#isLocked = false;
    this.#listeningFromS = Infinity;
  }

  reset(): void {
    this.stop();
    this.#errorSinceReset = undefined;
  }

  hear(arrival: Arrival): void {
    if (arrival.fate !== "unnoticed") this.parts.events.at(latestListenS(arrival), () => this.#detect(arrival));
  }

  /** Locks on to a preamble, if it is free to. Returns when it will give up waiting for the SFD. */
  lock(): number | undefined {
    const { events, registers, status } = this.parts;
    if (!this.#mode || this.#isLocked || events.nowS < this.#listeningFromS) return undefined;
    this.#isLocked = true;
    status.raise(Flag.RXPRD);
    return events.nowS + registers.get(Reg.DRX_SFDTOC) * preambleSymbolS(this.#mode);
  }

  failAt(timeS: number, error: ReceiveError): void {
    this.#timeline.at(timeS, () => this.fail(error));
  }

  fail(error: ReceiveError, otherFlags = 0): void {
    this.stop();
    if (!HARMLESS_ERRORS.includes(error)) this.#errorSinceReset = error;
    this.parts.counts.errors[error]++;
    this.parts.status.raise(Flag[error] | otherFlags);
  }

  #detect(arrival: Arrival): void {
    const { mode, abortedAtS } = arrival.transmission;
    const own = this.#mode;
    if (!own || abortedAtS !== undefined) return;
    if (own.channel !== mode.channel || own.prfMhz !== mode.prfMhz || own.preambleCode !== mode.preambleCode) return;
    const giveUpS = this.lock();
    if (giveUpS === undefined) this.parts.counts.missed++;
    else if (giveUpS < arrival.markerS || !isSameMode(own, mode)) this.failAt(giveUpS, "RXSFDTO");
    else this.#timeline.at(arrival.markerS, () => this.#reachMarker(arrival, giveUpS));
  }

  #reachMarker(arrival: Arrival, giveUpS: number): void {
    const { faults, status } = this.parts;
    const isCutShort = arrival.transmission.abortedAtS !== undefined;
    const error = faults.errorInsteadOf?.(arrival) ?? (isCutShort ? "RXSFDTO" : this.#damage(arrival, EARLY_ERRORS));
    if (error === "RXSFDTO") return this.failAt(giveUpS, error);
    status.raise(Flag.RXSFDD);
    const headerEndS = arrival.markerS + HEADER_BITS * RATES[arrival.transmission.mode.dataRate].headerBitS;
    if (error === "RXPHE") return this.failAt(headerEndS, error);
    this.#timeline.at(Math.max(arrival.endS, headerEndS + STAMP_WORK_S), () =>
      this.#finish(arrival, error ?? this.#damage(arrival, LATE_ERRORS)),
    );
  }

  #damage(arrival: Arrival, errors: ReceiveError[]): ReceiveError | undefined {
    return this.parts.world.air.isIntact(arrival) ? undefined : errors[this.parts.random.u32() % errors.length];
  }

  #finish(arrival: Arrival, error: ReceiveError | undefined): void {
    const { parts } = this;
    if (error === "RXFCE") {
      storeFrame(parts, arrival, 0);
      damageStoredFrame(parts, arrival);
      this.fail(error, FRAME_ENDED | Flag.LDEDONE);
    } else if (error === "LDEERR") {
      // The bytes are good and say so; only the stamp is not.
      storeFrame(parts, arrival, this.#spoiledTicks());
      this.fail(error, FRAME_ENDED | Flag.RXFCG);
    } else if (error) {
      this.fail(error, Flag.RXPHD);
    } else {
      storeFrame(parts, arrival, this.#errorSinceReset ? this.#spoiledTicks() : 0);
      this.reset();
      parts.counts.received++;
      this.lastFrameS = parts.events.nowS;
      if (parts.faults.stampLagS > 0) this.#holdStampBack();
      else parts.status.raise(FRAME_ENDED | Flag.LDEDONE | Flag.RXFCG);
    }
  }

  #holdStampBack(): void {
    const { events, faults, registers, status } = this.parts;
    const ticks = registers.get(Reg.RX_STAMP);
    registers.set(Reg.RX_STAMP, registers.get(Reg.RX_RAWST));
    status.raise(FRAME_ENDED | Flag.RXFCG);
    this.#timeline.at(events.nowS + faults.stampLagS, () => {
      registers.set(Reg.RX_STAMP, ticks);
      status.raise(Flag.LDEDONE);
    });
  }

  #spoiledTicks(): number {
    this.parts.counts.spoiledStamps++;
    return this.parts.random.uniform(...SPOILED_STAMP_M) / METRES_PER_TICK;
  }
}
