/** The converter that measures temperature and supply voltage. */
import { SLOW_SPI_HZ } from "./clocks.js";
import { type Otp, OtpWord } from "./otp.js";
import type { Parts } from "./parts.js";
import type { Receiver } from "./receiver.js";
import { fault, Reg, type Register } from "./registers.js";

/** The one-byte writes that start a conversion, in order. */
const SEQUENCE: [Register, number][] = [
  [Reg.SENSOR_BIAS1, 0x80],
  [Reg.SENSOR_BIAS2, 0x0a],
  [Reg.SENSOR_BIAS2, 0x0f],
  [Reg.TC_SARC, 0x00],
  [Reg.TC_SARC, 0x01],
];
const CONVERSION_S = 2.5e-6;
/** What Decawave's driver waits if SPI is fast. */
const CONVERSION_AT_FAST_SPI_S = 1e-3;
/** A user found that either reading can lose its top bit this soon after a frame. How often is assumed. */
const DISTURBED_S = 3e-3;
const CHANCE_OF_LOST_BIT = 0.5;
const COUNTS_PER_V = 173;
const C_PER_COUNT = 1.14;

const toByte = (value: number): number => Math.min(Math.max(Math.round(value), 0), 0xff);

export class SensorAdc {
  #stepsDone = 0;
  #startedS = Infinity;

  constructor(
    private readonly parts: Parts,
    private readonly otp: Otp,
    private readonly receiver: Receiver,
  ) {}

  reset(): void {
    this.#stepsDone = 0;
    this.#startedS = Infinity;
  }

  noteWrite(file: number, offset: number, value: number): void {
    const isStep = ([register, wanted]: [Register, number]): boolean =>
      register.file === file && register.offset === offset && wanted === value;
    if (isStep(SEQUENCE[0])) this.reset();
    if (isStep(SEQUENCE[this.#stepsDone]) && ++this.#stepsDone === SEQUENCE.length) this.#convert();
  }

  checkReady(spiHz: number): void {
    const { board, events } = this.parts;
    if (this.#startedS === Infinity) fault("the sensors were read without their start sequence");
    const isHurried = board.silicon.hasErrata && spiHz > SLOW_SPI_HZ;
    if (events.nowS >= this.#startedS + (isHurried ? CONVERSION_AT_FAST_SPI_S : CONVERSION_S)) return;
    fault(`the sensors were read within ${isHurried ? "1 ms, at fast SPI," : "2.5 µs"} of their start sequence`);
  }

  #convert(): void {
    const { board, counts, events, faults, random, registers } = this.parts;
    const { supplyV, temperatureC } = board.sensors;
    const [at3V3, at23C] = [OtpWord.ReadingAt3V3, OtpWord.ReadingAt23C].map((word) => this.otp.word(word) & 0xff);
    const isDisturbed = board.silicon.hasErrata && events.nowS - this.receiver.lastFrameS < DISTURBED_S;
    const isSpoiled = faults.sensorReadingsToSpoil > 0;
    if (isSpoiled) faults.sensorReadingsToSpoil--;
    const keptBits = (): number => (isSpoiled || (isDisturbed && random.uniform() < CHANCE_OF_LOST_BIT) ? 0x7f : 0xff);
    registers.set(Reg.SAR_LTEMP, toByte(at23C + (temperatureC - 23) / C_PER_COUNT) & keptBits());
    registers.set(Reg.SAR_LVBAT, toByte(at3V3 + (supplyV - 3.3) * COUNTS_PER_V) & keptBits());
    this.#stepsDone = 0;
    this.#startedS = events.nowS;
    counts.sensorReadings++;
  }
}
