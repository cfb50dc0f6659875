import { SEND_STEP_BITS } from "../base/layout/index.js";
import { afterMarkerS, beforeMarkerS } from "../base/radio/mode.js";
import { type Arrival, isSameMode, type Transmission } from "./air.js";
import { WRAP_TICKS, wrapTicks } from "./clock.js";
import type { Board, World } from "./engine.js";
import type { EventQueue } from "./event-queue.js";
import { latestListenS, type Measured } from "./receiver.js";

/** A half-duplex radio, from power-on to power-off, that needs no driver and no time between frames. */
export class IdealRadio {
  /** The counter starts anywhere, so that wraps fall at a different moment on every node. */
  readonly #startTicks: number;
  #listeningFromS: number;
  #sending?: Transmission;
  #isOn = true;

  constructor(
    private readonly world: World,
    private readonly board: Board,
    private readonly events: EventQueue,
    private readonly onFrame: (frame: Uint8Array, measured: Measured) => void,
  ) {
    this.#startTicks = Math.floor(world.random.uniform(0, WRAP_TICKS));
    this.#listeningFromS = events.nowS;
  }

  get nowTicks(): number {
    return wrapTicks(this.#startTicks + this.board.crystal.ticksAt(this.events.nowS));
  }

  /** When the counter shows `ticks`, within half a wrap of the present. */
  timeOf(ticks: number): number {
    const { crystal } = this.board;
    const nowTicks = Math.round(crystal.ticksAt(this.events.nowS));
    const aheadTicks = wrapTicks(ticks - this.#startTicks - nowTicks + WRAP_TICKS / 2) - WRAP_TICKS / 2;
    return crystal.timeAt(nowTicks + aheadTicks);
  }

  /** The radio is deaf from now until the frame has left. A frame that is too late is not sent. */
  send(frame: Uint8Array, atTicks: number): void {
    const mode = this.board.settings.radio;
    const markerS = this.timeOf(atTicks - (atTicks % 2 ** SEND_STEP_BITS));
    const startS = markerS - beforeMarkerS(mode);
    if (startS < Math.max(this.events.nowS, this.#listeningFromS)) return;
    this.#listeningFromS = markerS + afterMarkerS(mode, frame.length);
    this.events.at(startS, () => {
      if (!this.#isOn) return;
      this.#sending = { sender: this.board, mode, frame, markerS };
      this.world.air.transmit(this.#sending);
    });
  }

  hear(arrival: Arrival): void {
    if (arrival.fate !== "good" || !isSameMode(arrival.transmission.mode, this.board.settings.radio)) return;
    if (this.#listeningFromS > latestListenS(arrival)) return;
    this.events.at(arrival.endS, () => {
      if (!this.#isOn || this.#listeningFromS > latestListenS(arrival) || !this.world.air.isIntact(arrival)) return;
      const { stampTicks, quality } = this.world.receiver.measure(arrival);
      this.onFrame(arrival.transmission.frame, { stampTicks: wrapTicks(this.#startTicks + stampTicks), quality });
    });
  }

  switchOff(): void {
    this.#isOn = false;
    const sending = this.#sending;
    if (sending && this.events.nowS < sending.markerS + afterMarkerS(sending.mode, sending.frame.length)) {
      sending.abortedAtS = this.events.nowS;
    }
  }
}
