/** The one-time-programmable memory, with what the factory leaves in it. */
import type { Clocks } from "./clocks.js";
import type { Parts } from "./parts.js";
import { fault, hex, notModelled, Reg } from "./registers.js";

export const OtpWord = {
  LdoTune: 0x004,
  LdoTuneHigh: 0x005,
  PartId: 0x006,
  LotId: 0x007,
  ReadingAt3V3: 0x008,
  ReadingAt23C: 0x009,
  CrystalTrim: 0x01e,
} as const;

const ADDRESS_BITS = 0x7ff;
const [OTPRDEN, OTPREAD, OTPPROG, LDELOAD] = [1 << 0, 1 << 1, 1 << 6, 1 << 15];
const LDO_KICK = 1 << 1;

export class Otp {
  /** By address; a missing word reads as zero. The values are made up, and differ from chip to chip. */
  readonly words = new Map<number, number>();

  constructor(
    private readonly parts: Parts,
    private readonly clocks: Clocks,
  ) {
    const { random } = parts;
    const byte = (low: number, high: number): number => Math.floor(random.uniform(low, high));
    const readingAt3V3 = byte(150, 170);
    // Only some chips have an LDO value, so a driver meets both kinds. The upper bytes catch a missing mask.
    if (random.uniform() < 0.5) this.words.set(OtpWord.LdoTune, 0x88888868).set(OtpWord.LdoTuneHigh, 0x88);
    this.words
      .set(OtpWord.PartId, random.u32())
      .set(OtpWord.LotId, random.u32())
      .set(OtpWord.ReadingAt3V3, readingAt3V3 | ((readingAt3V3 + 69) << 8))
      .set(OtpWord.ReadingAt23C, byte(120, 140))
      .set(OtpWord.CrystalTrim, byte(12, 21) | (1 << 8));
  }

  word(address: number): number {
    return this.words.get(address) ?? 0;
  }

  /** Follows a write to the OTP's register file. */
  update(): void {
    const { registers } = this.parts;
    const [control, special] = [registers.get(Reg.OTP_CTRL), registers.get(Reg.OTP_SF)];
    if (control & OTPPROG) fault("OTPPROG was set, which programs the OTP for good");
    if (control & ~(OTPRDEN | OTPREAD | LDELOAD)) notModelled(`OTP_CTRL ${hex(control)}`);
    if (special & ~LDO_KICK) notModelled("loading another receiver parameter set (OTP_SF)");
    if (control & OTPREAD) {
      if (!(control & OTPRDEN)) fault("OTPREAD was set without OTPRDEN");
      if (!this.clocks.isOnCrystal) fault("the OTP was read without forcing the crystal clock");
      registers.set(Reg.OTP_RDAT, this.word(registers.get(Reg.OTP_ADDR) & ADDRESS_BITS));
    }
    if (control & LDELOAD) this.clocks.loadMicrocode();
    if (special & LDO_KICK) registers.set(Reg.LDOTUNE, this.#ldoTune);
    registers.set(Reg.OTP_CTRL, control & OTPRDEN);
    registers.set(Reg.OTP_SF, 0);
  }

  checkLdoTune(): void {
    const wanted = this.word(OtpWord.LdoTune) & 0xff ? this.#ldoTune : Reg.LDOTUNE.resetValue;
    const actual = this.parts.registers.get(Reg.LDOTUNE);
    if (actual !== wanted) fault(`LDOTUNE is ${hex(actual)}, but must be ${hex(wanted)} with this chip's OTP`);
  }

  get #ldoTune(): number {
    return this.word(OtpWord.LdoTune) + (this.word(OtpWord.LdoTuneHigh) & 0xff) * 2 ** 32;
  }
}
