/** Puts a received frame, its stamp and its quality into the registers. */
import { Sfd } from "../../base/layout/index.js";
import { sfdSymbolsOf } from "../../base/radio/mode.js";
import type { Arrival } from "../air.js";
import { wrapTicks } from "../clock.js";
import { floorToStep } from "./counter.js";
import type { Parts } from "./parts.js";
import { Reg } from "./registers.js";

const CRC_BYTES = 2;
/** x^16 + x^12 + x^5 + 1, least significant bit first. */
const CRC_POLYNOMIAL = 0x8408;
const LARGEST_RXPACC = 0xfff;
/** By the SFD and its length: table 18 of the User Manual. */
const SFD_ACCUMULATION: Record<number, Record<number, number>> = {
  [Sfd.Standard]: { 8: 5, 64: 64 },
  [Sfd.Decawave]: { 8: 10, 16: 18, 64: 82 },
};
const CARRIER_BITS = 0x1fffff;
/** Plausible, and the same for every frame. */
const [NOISE, FIRST_PATH_INDEX] = [40, 745 << 6];

function crcOf(frame: Uint8Array): number {
  let crc = 0;
  for (const byte of frame) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  }
  return crc;
}

export function storeFrame(parts: Parts, arrival: Arrival, stampErrorTicks: number): void {
  const { counter, random, registers, world } = parts;
  const { frame, mode } = arrival.transmission;
  const { stampTicks, quality } = world.receiver.measure(arrival);

  const buffer = registers.files[Reg.RX_BUFFER.file];
  const crc = crcOf(frame);
  buffer.set(frame);
  buffer[frame.length] = crc;
  buffer[frame.length + 1] = crc >> 8;

  // When the two counts are equal, they include symbols of the SFD that the host has to take off.
  const withSfd = quality.preambleCount + SFD_ACCUMULATION[mode.sfd][sfdSymbolsOf(mode)];
  const count = withSfd <= LARGEST_RXPACC && random.uniform() < 0.5 ? withSfd : quality.preambleCount;
  const modeBits = (mode.dataRate << 13) | ((mode.prfMhz === 16 ? 1 : 2) << 16);
  registers.set(Reg.RX_FINFO, ((frame.length + CRC_BYTES) | modeBits | (count << 20)) >>> 0);
  registers.set(Reg.RXPACC_NOSAT, withSfd);

  const ticks = counter.showing(stampTicks + stampErrorTicks);
  registers.set(Reg.RX_STAMP, wrapTicks(ticks - registers.get(Reg.LDE_RXANTD)));
  registers.set(Reg.RX_RAWST, floorToStep(ticks));
  registers.set(Reg.FP_INDEX, FIRST_PATH_INDEX);
  registers.set(Reg.STD_NOISE, NOISE);
  registers.set(Reg.FP_AMPL1, quality.firstPath1);
  registers.set(Reg.FP_AMPL2, quality.firstPath2);
  registers.set(Reg.FP_AMPL3, quality.firstPath3);
  registers.set(Reg.CIR_PWR, quality.channelPower);
  registers.set(Reg.DRX_CAR_INT, quality.carrierIntegrator & CARRIER_BITS);
}

export function damageStoredFrame({ random, registers }: Parts, arrival: Arrival): void {
  const index = random.u32() % (arrival.transmission.frame.length + CRC_BYTES);
  registers.files[Reg.RX_BUFFER.file][index] ^= 1 << (random.u32() % 8);
}
