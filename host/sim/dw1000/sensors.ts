/** The converter that measures temperature and supply voltage. */
import { type Otp, OtpWord } from "./otp.js";
import type { Parts } from "./parts.js";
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
const COUNTS_PER_V = 173;
const C_PER_COUNT = 1.14;

const toByte = (value: number): number => Math.min(Math.max(Math.round(value), 0), 0xff);

export class SensorAdc {
  #stepsDone = 0;
  #readyS = Infinity;

  constructor(
    private readonly parts: Parts,
    private readonly otp: Otp,
  ) {}

  reset(): void {
    this.#stepsDone = 0;
    this.#readyS = Infinity;
  }

  noteWrite(file: number, offset: number, value: number): void {
    const isStep = ([register, wanted]: [Register, number]): boolean =>
      register.file === file && register.offset === offset && wanted === value;
    if (isStep(SEQUENCE[0])) this.reset();
    if (isStep(SEQUENCE[this.#stepsDone]) && ++this.#stepsDone === SEQUENCE.length) this.#convert();
  }

  checkReady(): void {
    if (this.parts.events.nowS >= this.#readyS) return;
    fault(`the sensors were read ${this.#readyS < Infinity ? "within 2.5 µs of" : "without"} their start sequence`);
  }

  #convert(): void {
    const { board, counts, events, registers } = this.parts;
    const { supplyV, temperatureC } = board.sensors;
    const [at3V3, at23C] = [OtpWord.ReadingAt3V3, OtpWord.ReadingAt23C].map((word) => this.otp.word(word) & 0xff);
    registers.set(Reg.SAR_LVBAT, toByte(at3V3 + (supplyV - 3.3) * COUNTS_PER_V));
    registers.set(Reg.SAR_LTEMP, toByte(at23C + (temperatureC - 23) / C_PER_COUNT));
    this.#stepsDone = 0;
    this.#readyS = events.nowS + CONVERSION_S;
    counts.sensorReadings++;
  }
}
