/** A DW1000 at its pins: power, reset, SPI and the interrupt line. See docs/internals/radio-model.md. */
import type { Board, World } from "../engine.js";
import type { EventQueue } from "../event-queue.js";
import type { RadioPort } from "../radio-port.js";
import { Clocks, PLL_LOCK_S, SLOW_SPI_HZ } from "./clocks.js";
import { Counter, floorToStep } from "./counter.js";
import { Counts, Faults, type ReceiveError } from "./faults.js";
import { Otp } from "./otp.js";
import type { Parts } from "./parts.js";
import { fault, hex, notModelled, Reg, Registers } from "./registers.js";
import { SensorAdc } from "./sensors.js";
import { Flag, Status } from "./status.js";
import { Timeline } from "./timeline.js";
import { type RadioState, STATE_CODES, Transceiver } from "./transceiver.js";

/** From power or the release of RSTn to the INIT state. */
const START_S = 4e-3;
const SOFT_RESET_HOLD_S = 10e-6;
/** The top four bits of PMSC_CTRL0. */
const ResetBits = { All: 0x0, Receiver: 0xe, None: 0xf } as const;
const SPI_EDGE = 1 << 10;
const SLEEP_EN = 1 << 0;
const ZEROS = new Uint8Array(Reg.ACC_MEM.bytes);
const ONES = ZEROS.map(() => 0xff);

/** The low 32 bits that a write carries, in their places in the register. */
function bitsOf(offset: number, data: Uint8Array): number {
  let bits = 0;
  for (let index = 0; index < data.length && offset + index < 4; index++) bits |= data[index] << (8 * (offset + index));
  return bits;
}

export class Dw1000 implements RadioPort {
  irq: boolean | undefined;
  onIrqChange = (): void => {};
  readonly faults = new Faults();
  readonly counts = new Counts();
  readonly otp: Otp;
  readonly #parts: Parts;
  readonly #clocks: Clocks;
  readonly #sensors: SensorAdc;
  readonly #radio: Transceiver;
  readonly #startUp: Timeline;
  #hasPower = false;
  #isResetLow = false;
  /** False while it is off, in reset, starting or asleep. */
  #isAwake = false;
  #softResetFromS?: number;

  constructor(world: World, board: Board, events: EventQueue) {
    const registers = new Registers();
    const status = new Status(registers, () => this.#driveIrq());
    const { faults, counts } = this;
    const [random, counter] = [world.random.fork(), new Counter(board.crystal)];
    this.#parts = { world, board, events, random, registers, status, counter, faults, counts };
    this.#clocks = new Clocks(this.#parts);
    this.otp = new Otp(this.#parts, this.#clocks);
    this.#radio = new Transceiver(this.#parts, this.#clocks, this.otp);
    this.#sensors = new SensorAdc(this.#parts, this.otp, this.#radio.receiver);
    this.#startUp = new Timeline(events);
    world.air.attach(board, (arrival) => this.#isAwake && this.#radio.receiver.hear(arrival));
  }

  get state(): RadioState | "off" {
    return this.#isAwake ? this.#radio.state : "off";
  }

  /** As the host has set it. It does not pull the crystal. */
  get crystalTrim(): number {
    return this.#parts.registers.get(Reg.FS_XTALT) & 0x1f;
  }

  setPower(isOn: boolean): void {
    if (isOn === this.#hasPower) return;
    this.#hasPower = isOn;
    this.#restart();
  }

  setReset(isLow: boolean): void {
    if (isLow === this.#isResetLow || this.faults.isResetCut) return;
    this.#isResetLow = isLow;
    if (isLow) this.counts.pinResets++;
    this.#restart();
  }

  read(file: number, offset: number, spiHz: number): Uint8Array {
    if (this.faults.spi === "ones") return ONES;
    if (!this.#takesTransfer(spiHz, 0)) return ZEROS;
    const { counter, events, registers, status } = this.#parts;
    const bytes = registers.read(file, offset);
    if (file === Reg.SYS_STATUS.file) status.publish();
    else if (file === Reg.SYS_TIME.file) registers.set(Reg.SYS_TIME, floorToStep(counter.ticksAt(events.nowS)));
    else if (file === Reg.SYS_STATE.file) registers.set(Reg.SYS_STATE, STATE_CODES[this.#radio.state] << 16);
    else if (file === Reg.DRX_CAR_INT.file && offset === Reg.DRX_CAR_INT.offset) this.#radio.checkCarrierRead();
    else if (file === Reg.SAR_LVBAT.file && (offset === Reg.SAR_LVBAT.offset || offset === Reg.SAR_LTEMP.offset)) {
      if (!this.#radio.hasLostConfiguration) this.#sensors.checkReady(spiHz);
    }
    return this.faults.spi === "sound" ? bytes : this.#misread(bytes, spiHz);
  }

  write(file: number, offset: number, data: Uint8Array, spiHz: number): void {
    if (!this.#takesTransfer(spiHz, data.length) || data.length === 0) return;
    const { registers } = this.#parts;
    this.#radio.checkWrite(file, offset);
    registers.write(file, offset, data);
    this.#radio.tuning.noteWrite(file, offset + data.length);
    switch (file) {
      case Reg.SYS_CTRL.file:
        registers.set(Reg.SYS_CTRL, 0);
        return this.#radio.command(bitsOf(offset, data));
      case Reg.SYS_STATUS.file:
        return this.#acknowledge(bitsOf(offset, data));
      case Reg.SYS_CFG.file:
      case Reg.SYS_MASK.file:
        return this.#driveIrq();
      case Reg.PMSC_CTRL0.file:
        this.#clocks.update();
        return this.#followResetBits();
      case Reg.OTP_CTRL.file:
        return this.otp.update();
      case Reg.SENSOR_BIAS1.file:
      case Reg.TC_SARC.file:
        return this.#sensors.noteWrite(file, offset, data[0]);
      case Reg.FS_XTALT.file:
        if (registers.get(Reg.FS_XTALT) >> 5 === 0b011) return;
        return fault(`FS_XTALT is ${hex(registers.get(Reg.FS_XTALT))}, but its top three bits must be 011`);
      case Reg.AON_CFG0.file:
        if (registers.get(Reg.AON_CFG0) & SLEEP_EN) notModelled("going to sleep");
    }
  }

  /** Ends listening with this error, as noise would. Returns false, and does nothing, unless it is listening. */
  injectError(error: ReceiveError): boolean {
    if (this.state !== "listening") return false;
    this.#radio.receiver.fail(error);
    return true;
  }

  /** Noise that looks like a preamble holds the receiver until the SFD time-out. Returns whether it did. */
  injectFalsePreamble(): boolean {
    const giveUpS = this.#radio.receiver.lock();
    if (giveUpS !== undefined) this.#radio.receiver.failAt(giveUpS, "RXSFDTO");
    return giveUpS !== undefined;
  }

  /** As other firmware might have left it. It answers nothing until RSTn is pulsed or the power is cycled. */
  fallAsleep(): void {
    this.#shutDown();
  }

  /** A dip in the radio's supply alone. It restarts with every register at its default. */
  brownOut(): void {
    this.#restart();
    this.#radio.hasLostConfiguration = true;
  }

  #shutDown(): void {
    this.#isAwake = false;
    this.#startUp.cancel();
    this.#softResetFromS = undefined;
    this.#radio.reset();
    this.#sensors.reset();
    this.#clocks.reset(Infinity);
    this.#parts.registers.reset();
    this.#parts.status.clear(~0);
  }

  #restart(): void {
    this.#shutDown();
    if (this.#hasPower && !this.#isResetLow)
      this.#startUp.at(this.#parts.events.nowS + START_S, () => this.#enterInit());
  }

  #enterInit(): void {
    const { counter, events, random, status } = this.#parts;
    // Like the ideal radio's, the counter starts anywhere, so that short runs meet wraps too.
    const anyTimeS = random.uniform(0, counter.wrapS);
    counter.wrapAt(this.faults.wrapAtS ?? anyTimeS);
    this.#isAwake = true;
    this.#clocks.reset(events.nowS);
    status.raise(Flag.SLP2INIT | this.#supplyFlags);
    this.#startUp.at(events.nowS + PLL_LOCK_S, () => status.raise(Flag.CPLOCK));
  }

  get #supplyFlags(): number {
    return this.faults.lacksSupplyJumper ? Flag.CLKPLL_LL : 0;
  }

  get #isAbsent(): boolean {
    return this.faults.spi === "ones" || this.faults.spi === "zeros";
  }

  #takesTransfer(spiHz: number, bytesSoFar: number): boolean {
    if (!this.#isAwake || this.#isAbsent) return false;
    if (this.#radio.hasLostConfiguration) return true;
    this.#clocks.checkSpi(spiHz, this.#parts.events.nowS - (8 * bytesSoFar) / spiHz);
    return true;
  }

  #misread(bytes: Uint8Array, spiHz: number): Uint8Array {
    const { spi } = this.faults;
    const { random, registers } = this.#parts;
    if (spi === "garbledWhenFast")
      return spiHz > SLOW_SPI_HZ ? bytes.map((byte) => byte ^ (1 << (random.u32() % 8))) : bytes;
    if (spi === "shortHold" && registers.get(Reg.SYS_CFG) & SPI_EDGE) return bytes;
    return bytes.map((byte, index) => (byte << 1) | ((bytes[index + 1] ?? 0) >> 7));
  }

  #acknowledge(flags: number): void {
    const { faults, status } = this.#parts;
    // Raised first, so that the IRQ line shows no fresh edge.
    const raised = faults.flagsDuringClear & ~flags;
    faults.flagsDuringClear &= flags;
    if (raised) status.raise(raised);
    status.acknowledge(flags & ~this.#supplyFlags);
  }

  #followResetBits(): void {
    const { events, registers } = this.#parts;
    const bits = registers.get(Reg.PMSC_CTRL0) >>> 28;
    const { receiver } = this.#radio;
    if (bits === ResetBits.All) {
      if (!this.#clocks.isOnCrystal) fault("a soft reset was started without forcing the crystal clock");
      this.#softResetFromS ??= events.nowS;
      this.#radio.reset();
    } else if (bits !== ResetBits.Receiver && bits !== ResetBits.None) {
      notModelled(`the partial reset ${hex(bits)} in PMSC_CTRL0`);
    } else if (this.#softResetFromS !== undefined) {
      if (events.nowS < this.#softResetFromS + SOFT_RESET_HOLD_S) fault("a soft reset was held for less than 10 µs");
      this.counts.softResets++;
      this.#shutDown();
      this.#enterInit();
    } else {
      if (bits === ResetBits.Receiver) receiver.reset();
      else if (receiver.isHeldInReset) this.counts.receiverResets++;
      receiver.isHeldInReset = bits === ResetBits.Receiver;
    }
  }

  #driveIrq(): void {
    const isDriven = this.#isAwake && !this.#isAbsent && this.faults.irq !== "cut";
    const level = this.faults.irq === "stuckHigh" || (isDriven ? this.#parts.status.irqLevel : undefined);
    if (level === this.irq) return;
    this.irq = level;
    this.onIrqChange();
  }
}
