/** A microcontroller wired to a radio and to the host, in the time of an event queue. */
import type { EventQueue } from "../event-queue.js";
import { HardwareFault, type RadioPort } from "../radio-port.js";
import { type Microcontroller, pinDrive, Port, Request, StartCause } from "./microcontroller.js";
import { FLASH_BASE } from "./processor.js";

const DELIMITER = 0;

/** What the boards of one run share. */
export interface Timeline {
  events: EventQueue;
  /** No processor may run far past this, as the host may act then. */
  horizonS: number;
}

export interface Wiring<Radio extends RadioPort> {
  radio: Radio;
  /** What the radio itself does with RSTn; undefined if nothing drives it. */
  resetLevel(): boolean | undefined;
}

export interface SerialMessage {
  bytes: Uint8Array;
  timeS: number;
}

export class EmulatedBoard<Radio extends RadioPort = RadioPort> {
  readonly radio: Radio;
  /** Restarts of the processor with the power on. */
  readonly resets = { pin: 0, software: 0, watchdog: 0 };
  #isOn = false;
  #request = Request.Wait;
  /** Raised to cancel the request that is in the queue. */
  #turn = 0;
  #unfinishedMessage: number[] = [];

  constructor(
    readonly name: string,
    readonly mcu: Microcontroller,
    private readonly wiring: Wiring<Radio>,
    private readonly timeline: Timeline,
  ) {
    this.radio = wiring.radio;
    this.radio.onIrqChange = () => {
      if (mcu.setIrq(this.radio.irq) && this.#request === Request.Sleep) this.#schedule(Request.Wait, this.#nowS);
    };
    mcu.setIrq(this.radio.irq);
  }

  get isOn(): boolean {
    return this.#isOn;
  }

  /** Words programmed and sectors erased, counting one that was cut short. */
  get flashOperations(): number {
    return this.mcu.get(Port.FlashOperations);
  }

  setPower(isOn: boolean): void {
    if (isOn === this.#isOn) return;
    this.#isOn = isOn;
    if (isOn) this.#start(StartCause.Power);
    else {
      this.#schedule(Request.Wait, Infinity);
      this.mcu.stop(this.#nowS);
    }
    this.radio.setPower(isOn);
  }

  /** As the reset button does. RAM and the radio keep their state. */
  resetProcessor(): void {
    if (!this.#isOn) return;
    this.resets.pin++;
    this.#start(StartCause.Pin);
  }

  /** The power fails halfway through the nth flash operation from now, and stays off. 1 is the next; 0 cancels. */
  cutPowerAtFlashOperation(nth: number): void {
    this.mcu.set(Port.CutAtFlashOperation, nth && this.flashOperations + nth);
  }

  /** The processor stalls for this long each time it lowers chip select. */
  setSpiLatency(latencyS: number): void {
    this.mcu.set(Port.SpiLatencyS, latencyS);
  }

  /** The rate at the host's end. With "any", the host follows the board. */
  setLineBaud(baud: number | "any"): void {
    this.mcu.set(Port.LineBaud, baud === "any" ? 0 : baud);
  }

  readFlash(address: number, bytes: number): Uint8Array {
    return this.mcu.read(address, bytes);
  }

  /** Sets the bytes as they are given, with no erase. The image itself cannot be changed. */
  writeFlash(address: number, data: Uint8Array): void {
    if (address < FLASH_BASE + this.mcu.get(Port.ImageBytes)) throw new RangeError("that would change the image");
    this.mcu.write(address, data);
  }

  writeSerial(bytes: Uint8Array): void {
    if (this.#isOn) this.mcu.writeSerial(this.#nowS, bytes);
  }

  /** What has reached the host, cut after each zero. */
  takeMessages(): SerialMessage[] {
    const messages: SerialMessage[] = [];
    this.mcu.readSerial(this.#nowS, (byte, timeS) => {
      this.#unfinishedMessage.push(byte);
      if (byte === DELIMITER) messages.push({ bytes: Uint8Array.from(this.#unfinishedMessage.splice(0)), timeS });
    });
    // A DMA transfer can go wrong while the processor sleeps.
    if (this.#request === Request.Sleep && this.mcu.fault) throw this.#named(this.mcu.fault);
    return messages;
  }

  get #nowS(): number {
    return this.timeline.events.nowS;
  }

  #named(cause: string): HardwareFault {
    return new HardwareFault(`board ${this.name} at ${this.#nowS.toFixed(6)} s: ${cause}`);
  }

  #start(cause: StartCause): void {
    this.mcu.start(this.#nowS, cause);
    this.#schedule(Request.Wait, this.#nowS);
    this.radio.setReset(false);
  }

  #schedule(request: Request, timeS: number): void {
    const turn = ++this.#turn;
    this.#request = request;
    if (timeS < Infinity) this.timeline.events.at(timeS, () => turn === this.#turn && this.#step());
  }

  #step(): void {
    const request = this.#request;
    this.#request = Request.Wait;
    try {
      this.#carryOut(request);
    } catch (error) {
      throw error instanceof HardwareFault ? this.#named(error.message) : error;
    }
    if (request >= Request.SoftwareReset) return;
    const next = this.mcu.resume(this.#nowS, this.timeline.horizonS);
    this.#schedule(next, this.mcu.get(Port.TimeS));
  }

  #carryOut(request: Request): void {
    const { mcu, radio } = this;
    switch (request) {
      case Request.SpiRead:
        return mcu.giveSpiData(radio.read(mcu.get(Port.SpiFile), mcu.get(Port.SpiOffset), mcu.get(Port.SpiHz)));
      case Request.SpiWrite:
        return radio.write(mcu.get(Port.SpiFile), mcu.get(Port.SpiOffset), mcu.takeSpiData(), mcu.get(Port.SpiHz));
      case Request.HoldRadioReset:
      case Request.ReleaseRadioReset:
        return radio.setReset(request === Request.HoldRadioReset);
      case Request.ReadPins:
        return mcu.set(Port.ResetPin, pinDrive(this.wiring.resetLevel()));
      case Request.SoftwareReset:
        this.resets.software++;
        return this.#start(StartCause.Software);
      case Request.WatchdogReset:
        this.resets.watchdog++;
        return this.#start(StartCause.Watchdog);
      case Request.PowerCut:
        return this.setPower(false);
      case Request.Fault:
        throw new HardwareFault(mcu.fault);
    }
  }
}
