/** Carries out the commands of SYS_CTRL, and refuses what the chip would ignore or get wrong in its present state. */
import { DataRate, Sfd } from "../../base/layout/index.js";
import type { RadioMode } from "../../base/radio/mode.js";
import type { Clocks } from "./clocks.js";
import { TIMEOUT_UNIT_S } from "./counter.js";
import type { Otp } from "./otp.js";
import type { Parts } from "./parts.js";
import { Receiver } from "./receiver.js";
import { fault, hex, notModelled, Reg, registerAt } from "./registers.js";
import { Transmitter } from "./transmitter.js";
import { Tuning } from "./tuning.js";

const [TXSTRT, TXDLYS, TRXOFF, WAIT4RESP, RXENAB, RXDLYE] = [1 << 1, 1 << 2, 1 << 6, 1 << 7, 1 << 8, 1 << 9];
const W4R_TIM_BITS = 0xfffff;
const MODE_AT_RESET: RadioMode = {
  channel: 5,
  prfMhz: 16,
  dataRate: DataRate.Kbps6800,
  preambleCode: 4,
  preambleSymbols: 128,
  sfd: Sfd.Standard,
};

/** Byte 2 of SYS_STATE. */
export const STATE_CODES = { idle: 1, waiting: 2, starting: 3, sending: 4, listening: 5 } as const;
export type RadioState = keyof typeof STATE_CODES;

const DURING: Record<RadioState, string> = {
  idle: "while idle",
  waiting: "while a send is pending",
  sending: "while sending",
  starting: "while receiving",
  listening: "while receiving",
};

export class Transceiver {
  readonly receiver: Receiver;
  readonly tuning: Tuning;
  /** After a brown-out. The host cannot know of it at once, so it is not blamed; the radio is just deaf and unheard. */
  hasLostConfiguration = false;
  readonly #transmitter: Transmitter;

  constructor(
    private readonly parts: Parts,
    private readonly clocks: Clocks,
    private readonly otp: Otp,
  ) {
    this.receiver = new Receiver(parts);
    this.tuning = new Tuning(parts.registers);
    this.#transmitter = new Transmitter(parts);
  }

  get state(): RadioState {
    return this.#transmitter.state === "idle" ? this.receiver.state : this.#transmitter.state;
  }

  reset(): void {
    this.#transmitter.abort();
    this.receiver.reset();
    this.receiver.isHeldInReset = this.hasLostConfiguration = false;
    this.tuning.forget();
  }

  command(bits: number): void {
    if (bits & TRXOFF) {
      this.#transmitter.abort();
      this.receiver.stop();
    } else if (bits & RXDLYE) notModelled("delayed receiving (RXDLYE)");
    else if (bits & ~(TXSTRT | TXDLYS | WAIT4RESP | RXENAB)) notModelled(`the SYS_CTRL command ${hex(bits >>> 0)}`);
    else if (bits === RXENAB) this.#listen();
    else if (bits & TXSTRT && !(bits & RXENAB)) this.#send(bits);
    else if (bits) fault(`SYS_CTRL ${hex(bits)} is no command: TXDLYS and WAIT4RESP go with TXSTRT, and RXENAB alone`);
  }

  checkWrite(file: number, offset: number): void {
    const needsIdle = file === Reg.TX_BUFFER.file || file === Reg.RX_FWTO.file;
    const describesSend = file === Reg.TX_FCTRL.file || file === Reg.DX_TIME.file;
    if (needsIdle ? this.state !== "idle" : describesSend && this.#transmitter.state !== "idle") {
      this.#refuse(`${registerAt(file, offset)?.name} was written`);
    }
  }

  checkCarrierRead(): void {
    if (this.receiver.state !== "idle") this.#refuse("DRX_CAR_INT was read");
  }

  #refuse(what: string): void {
    if (!this.hasLostConfiguration) fault(`${what} ${DURING[this.state]}`);
  }

  /** Undefined if the radio cannot work, through no fault of the host's. */
  #workingMode(willReceive: boolean): RadioMode | undefined {
    if (this.hasLostConfiguration) return undefined;
    this.clocks.checkRadioCanRun();
    if (willReceive) this.clocks.checkMicrocode();
    this.otp.checkLdoTune();
    const mode = this.tuning.mode();
    return this.parts.faults.lacksSupplyJumper ? undefined : mode;
  }

  #listen(): void {
    if (this.#transmitter.state !== "idle") this.#refuse("the receiver was enabled");
    else if (this.receiver.state === "idle") this.receiver.enable(this.#workingMode(true), 0);
  }

  #send(bits: number): void {
    if (this.state !== "idle") return this.#refuse("a send was started");
    const willReceive = (bits & WAIT4RESP) !== 0;
    const mode = this.#workingMode(willReceive);
    const waitS = (this.parts.registers.get(Reg.ACK_RESP_T) & W4R_TIM_BITS) * TIMEOUT_UNIT_S;
    this.#transmitter.start({
      mode: mode ?? (this.hasLostConfiguration ? MODE_AT_RESET : this.tuning.mode()),
      isDelayed: (bits & TXDLYS) !== 0,
      isClockForced: this.clocks.isTransmitClockForced,
      isAudible: mode !== undefined,
      onSent: willReceive ? () => this.receiver.enable(mode, waitS) : undefined,
    });
  }
}
