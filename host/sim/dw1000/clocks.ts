/** The system clock, which decides how fast SPI may run, and the microcode, which loads only on a forced clock. */
import type { Parts } from "./parts.js";
import { fault, hex, Reg } from "./registers.js";

export const SLOW_SPI_HZ = 3e6;
const FAST_SPI_HZ = 20e6;
export const PLL_LOCK_S = 5e-6;
const MICROCODE_LOAD_S = 150e-6;
/** The low half of PMSC_CTRL0 while the microcode loads. */
const MICROCODE_CLOCKS = 0x0301;
const ALWAYS_SET = 1 << 9;

const Source = { Automatic: 0, Crystal: 1, Pll: 2, Reserved: 3 } as const;
const [SYSTEM_SHIFT, RECEIVE_SHIFT, TRANSMIT_SHIFT] = [0, 2, 4];
const SHIFTS = [SYSTEM_SHIFT, RECEIVE_SHIFT, TRANSMIT_SHIFT];

export class Clocks {
  /** The low half of PMSC_CTRL0. */
  #control = 0;
  #onPllFromS = Infinity;
  #microcodeFromS = Infinity;

  constructor(private readonly parts: Parts) {}

  get isOnCrystal(): boolean {
    return this.#source(SYSTEM_SHIFT) === Source.Crystal;
  }

  get isTransmitClockForced(): boolean {
    return this.#source(TRANSMIT_SHIFT) === Source.Pll;
  }

  /** The chip reaches its INIT state at `initS`. */
  reset(initS: number): void {
    this.#control = Reg.PMSC_CTRL0.resetValue & 0xffff;
    this.#onPllFromS = initS + PLL_LOCK_S;
    this.#microcodeFromS = Infinity;
  }

  /** Follows a write to PMSC_CTRL0. */
  update(): void {
    const { events, registers } = this.parts;
    const wasOnCrystal = this.isOnCrystal;
    this.#control = registers.get(Reg.PMSC_CTRL0) & 0xffff;
    if (!(this.#control & ALWAYS_SET) || this.#usesSource(Source.Reserved)) {
      fault(`PMSC_CTRL0 has the reserved setting ${hex(this.#control)}`);
    }
    if (this.#source(SYSTEM_SHIFT) === Source.Pll && events.nowS < this.#onPllFromS) {
      fault("the system clock was forced to a PLL that is not running, which blocks SPI until a reset");
    }
    if (this.isOnCrystal) this.#onPllFromS = Infinity;
    else if (wasOnCrystal) this.#onPllFromS = events.nowS + PLL_LOCK_S;
    if (events.nowS < this.#microcodeFromS && this.#control !== MICROCODE_CLOCKS) this.#microcodeFromS = Infinity;
  }

  loadMicrocode(): void {
    if (this.#control === MICROCODE_CLOCKS) this.#microcodeFromS = this.parts.events.nowS + MICROCODE_LOAD_S;
  }

  /** `startS` is when the transfer began. */
  checkSpi(spiHz: number, startS: number): void {
    const isOnPll = startS >= this.#onPllFromS;
    const limitHz = isOnPll ? FAST_SPI_HZ : SLOW_SPI_HZ;
    if (spiHz <= limitHz) return;
    fault(
      `SPI at ${spiHz / 1e6} MHz, but the limit is ${limitHz / 1e6} MHz on the ${isOnPll ? "PLL" : "crystal"} clock`,
    );
  }

  checkRadioCanRun(): void {
    if (this.parts.events.nowS < this.#onPllFromS || this.#usesSource(Source.Crystal)) {
      fault(`the radio was started on the crystal clock (PMSC_CTRL0 ${hex(this.#control)})`);
    }
  }

  checkMicrocode(): void {
    if (this.parts.events.nowS >= this.#microcodeFromS) return;
    fault(
      `receiving without microcode: LDELOAD needs PMSC_CTRL0 at ${hex(MICROCODE_CLOCKS)} for 150 µs, after every reset`,
    );
  }

  #source(shift: number): number {
    return (this.#control >> shift) & 3;
  }

  #usesSource(source: number): boolean {
    return SHIFTS.some((shift) => this.#source(shift) === source);
  }
}
