/** Sending, at once or at DX_TIME, with every way in which a delayed send can be late, and what it does to the counter. */
import { afterMarkerS, beforeMarkerS, preambleSymbolS, type RadioMode } from "../../base/radio/mode.js";
import type { Transmission } from "../air.js";
import { wrapTicks } from "../clock.js";
import { floorToStep, STEP_TICKS } from "./counter.js";
import type { Parts } from "./parts.js";
import { fault, Reg } from "./registers.js";
import { Flag, TRANSMIT_FLAGS } from "./status.js";
import { Timeline } from "./timeline.js";

const SILENT_BAND_S = 0.4e-6;
const GAP_SYMBOLS = 6;
/** Ample for a driver's own time-out or for a restart of the processor, and far short of the chip's 17 s. */
const ABORT_WITHIN_S = 0.1;
const CRC_BYTES = 2;
const LONGEST_FRAME_BYTES = 127;

export interface Send {
  mode: RadioMode;
  isDelayed: boolean;
  isClockForced: boolean;
  /** False if the chip goes through the motions, but nobody can hear it. */
  isAudible: boolean;
  onSent?: () => void;
}

export class Transmitter {
  state: "idle" | "waiting" | "sending" = "idle";
  readonly #timeline: Timeline;
  #onAir?: Transmission;
  #freeFromS = 0;

  constructor(private readonly parts: Parts) {
    this.#timeline = new Timeline(parts.events);
  }

  start(send: Send): void {
    const { board, counter, counts, events, faults, registers } = this.parts;
    const frame = this.#frame();
    const preambleS = beforeMarkerS(send.mode);
    const rawTicks = send.isDelayed
      ? floorToStep(registers.get(Reg.DX_TIME))
      : floorToStep(counter.ticksAt(Math.max(events.nowS + faults.powerUpS, this.#freeFromS) + preambleS)) + STEP_TICKS;
    const markerS = counter.nextTimeOf(rawTicks, events.nowS + preambleS);
    const startS = markerS - preambleS;
    this.state = "waiting";
    if (send.isDelayed && !this.#willLaunch(startS, send.isClockForced)) return;
    if (faults.sendsToLose > 0) {
      faults.sendsToLose--;
      counts.lostSends++;
      return this.#expectAbort("a send that never left", Math.min(startS, events.nowS + ABORT_WITHIN_S));
    }
    const { launchGain, gainsBeforeMarker } = board.silicon;
    const gainS = send.isDelayed ? launchGain * (startS - events.nowS) : 0;
    this.#timeline.at(startS, () => {
      // No stamp is taken during a send, so the two orders differ only in whether the marker leaves early.
      counter.gain(gainS);
      this.#launch(send, frame, rawTicks, gainsBeforeMarker ? markerS - gainS : markerS);
    });
  }

  abort(): void {
    if (this.state === "idle") return;
    const { counts, events, status } = this.parts;
    if (this.#onAir) this.#onAir.abortedAtS = events.nowS;
    this.#onAir = undefined;
    this.#timeline.cancel();
    this.state = "idle";
    counts.sendsAborted++;
    status.hasPowerUpError = false;
    status.clear(Flag.HPDWARN);
  }

  #frame(): Uint8Array {
    const { registers } = this.parts;
    const control = registers.get(Reg.TX_FCTRL);
    const [bytes, offset] = [control & 0x3ff, control >>> 22];
    if (bytes < CRC_BYTES || bytes > LONGEST_FRAME_BYTES || offset + bytes - CRC_BYTES > Reg.TX_BUFFER.bytes) {
      fault(`TX_FCTRL asks for an impossible frame of ${bytes} bytes at offset ${offset}`);
    }
    return registers.files[Reg.TX_BUFFER.file].slice(offset, offset + bytes - CRC_BYTES);
  }

  /** A start that has just passed looks to the chip like one that is nearly a whole wrap ahead. */
  #willLaunch(startS: number, isClockForced: boolean): boolean {
    const { counter, counts, events, faults, status } = this.parts;
    const leadS = startS - events.nowS;
    counts.leastLeadS = Math.min(counts.leastLeadS, leadS);
    if (leadS > counter.wrapS / 2) {
      counts.lateSends++;
      status.raise(Flag.HPDWARN);
      this.#timeline.at(startS - counter.wrapS / 2, () => status.clear(Flag.HPDWARN));
      this.#expectAbort("a late delayed send (HPDWARN)", events.nowS);
      return true;
    }
    if (leadS >= faults.powerUpS) return true;
    if (leadS < SILENT_BAND_S && !isClockForced) {
      counts.silentSends++;
      this.#expectAbort("a late delayed send (no flag, as the TX clock was not forced)", events.nowS);
    } else {
      counts.powerUpErrors++;
      status.hasPowerUpError = true;
      this.#expectAbort("a late delayed send (TXPUTE)", events.nowS);
    }
    return false;
  }

  #expectAbort(what: string, fromS: number): void {
    if (this.parts.faults.toleratesLateSend) return;
    this.#timeline.at(fromS + ABORT_WITHIN_S, () => fault(`${what} was left pending, not aborted with TRXOFF`));
  }

  #launch({ mode, isDelayed, isAudible, onSent }: Send, frame: Uint8Array, rawTicks: number, markerS: number): void {
    const { board, counts, faults, registers, status, world } = this.parts;
    this.state = "sending";
    status.clear(TRANSMIT_FLAGS);
    status.raise(Flag.TXFRB);
    this.#onAir = { sender: board, mode, frame, markerS, carrierShift: isDelayed ? faults.carrierShift : 0 };
    if (isAudible) world.air.transmit(this.#onAir);
    const endS = markerS + afterMarkerS(mode, frame.length);
    this.#timeline.at(endS, () => {
      const extraGapSymbols = registers.files[Reg.TX_FCTRL.file][4];
      this.#freeFromS = endS + (GAP_SYMBOLS + extraGapSymbols) * preambleSymbolS(mode);
      this.#onAir = undefined;
      this.#timeline.cancel();
      this.state = "idle";
      counts.sent++;
      registers.set(Reg.TX_RAWST, wrapTicks(rawTicks));
      registers.set(Reg.TX_STAMP, wrapTicks(rawTicks + registers.get(Reg.TX_ANTD)));
      onSent?.();
      status.raise(Flag.TXPRS | Flag.TXPHS | Flag.TXFRS);
    });
  }
}
