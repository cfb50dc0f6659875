/** The DW1000's channels and rates, and how long a frame is on the air. Figures are from its User Manual. */
import { DataRate, FRAME_CRC_BYTES, type RadioSettings, Sfd } from "../layout/index.js";
import type { RecordOf } from "../layout/struct.js";

/** Two radios hear each other only if all of this, but the preamble's length, is alike. */
export type RadioMode = Omit<RecordOf<typeof RadioSettings>, "crystalTrim">;

export interface Channel {
  centreHz: number;
  /** Channels 4 and 7 are received 900 MHz wide, the others 500 MHz. */
  isWide: boolean;
  preambleCodes: Record<number, readonly number[]>;
}

const NARROW_PRF64_CODES = [9, 10, 11, 12];
const WIDE_CODES = { 16: [7, 8], 64: [17, 18, 19, 20] };

export const CHANNELS: Record<number, Channel> = {
  1: { centreHz: 3494.4e6, isWide: false, preambleCodes: { 16: [1, 2], 64: NARROW_PRF64_CODES } },
  2: { centreHz: 3993.6e6, isWide: false, preambleCodes: { 16: [3, 4], 64: NARROW_PRF64_CODES } },
  3: { centreHz: 4492.8e6, isWide: false, preambleCodes: { 16: [5, 6], 64: NARROW_PRF64_CODES } },
  4: { centreHz: 3993.6e6, isWide: true, preambleCodes: WIDE_CODES },
  5: { centreHz: 6489.6e6, isWide: false, preambleCodes: { 16: [3, 4], 64: NARROW_PRF64_CODES } },
  7: { centreHz: 6489.6e6, isWide: true, preambleCodes: WIDE_CODES },
};

interface Rate {
  kbps: number;
  sfdSymbols: number;
  decawaveSfdSymbols: number;
  headerBitS: number;
  dataBitS: number;
  usualPreambleSymbols: number;
}

export const RATES: Record<number, Rate> = {
  [DataRate.Kbps110]: {
    kbps: 110,
    sfdSymbols: 64,
    decawaveSfdSymbols: 64,
    headerBitS: 8205.13e-9,
    dataBitS: 8205.13e-9,
    usualPreambleSymbols: 2048,
  },
  [DataRate.Kbps850]: {
    kbps: 850,
    sfdSymbols: 8,
    decawaveSfdSymbols: 16,
    headerBitS: 1025.64e-9,
    dataBitS: 1025.64e-9,
    usualPreambleSymbols: 256,
  },
  [DataRate.Kbps6800]: {
    kbps: 6800,
    sfdSymbols: 8,
    decawaveSfdSymbols: 8,
    headerBitS: 1025.64e-9,
    dataBitS: 128.21e-9,
    usualPreambleSymbols: 128,
  },
};

const HEADER_BITS = 21;
/** Reed-Solomon adds 48 bits to each block of 330. */
const BLOCK_BITS = 330;
const PARITY_BITS = 48;

export const RECEIVER_START_S = 16e-6;

export function preambleSymbolS(mode: RadioMode): number {
  return mode.prfMhz === 16 ? 993.59e-9 : 1017.63e-9;
}

export function sfdSymbolsOf({ dataRate, sfd }: RadioMode): number {
  return sfd === Sfd.Decawave ? RATES[dataRate].decawaveSfdSymbols : RATES[dataRate].sfdSymbols;
}

/** From the start of a frame to its RMARKER, the instant that the radio stamps. */
export function beforeMarkerS(mode: RadioMode): number {
  return (mode.preambleSymbols + sfdSymbolsOf(mode)) * preambleSymbolS(mode);
}

/** From the RMARKER to the end of a frame of `frameBytes`, which leaves out the CRC. */
export function afterMarkerS(mode: RadioMode, frameBytes: number): number {
  const { headerBitS, dataBitS } = RATES[mode.dataRate];
  const bits = 8 * (frameBytes + FRAME_CRC_BYTES);
  return HEADER_BITS * headerBitS + (bits + PARITY_BITS * Math.ceil(bits / BLOCK_BITS)) * dataBitS;
}

export function airTimeS(mode: RadioMode, frameBytes: number): number {
  return beforeMarkerS(mode) + afterMarkerS(mode, frameBytes);
}
