/** Reads the radio mode out of the registers, and holds every tuning value to the User Manual's tables. */
import { DataRate, Sfd } from "../../base/layout/index.js";
import { CHANNELS, type RadioMode, RATES, sfdSymbolsOf } from "../../base/radio/mode.js";
import { fault, hex, notModelled, Reg, type RegisterName, type Registers } from "./registers.js";

type Values = Partial<Record<RegisterName, number>>;

// prettier-ignore
const BY_CHANNEL: Record<number, Values> = {
  1: { RF_RXCTRLH: 0xd8, RF_TXCTRL: 0x00005c40, TC_PGDELAY: 0xc9, FS_PLLCFG: 0x09000407, FS_PLLTUNE: 0x1e },
  2: { RF_RXCTRLH: 0xd8, RF_TXCTRL: 0x00045ca0, TC_PGDELAY: 0xc2, FS_PLLCFG: 0x08400508, FS_PLLTUNE: 0x26 },
  3: { RF_RXCTRLH: 0xd8, RF_TXCTRL: 0x00086cc0, TC_PGDELAY: 0xc5, FS_PLLCFG: 0x08401009, FS_PLLTUNE: 0x56 },
  4: { RF_RXCTRLH: 0xbc, RF_TXCTRL: 0x00045c80, TC_PGDELAY: 0x95, FS_PLLCFG: 0x08400508, FS_PLLTUNE: 0x26 },
  5: { RF_RXCTRLH: 0xd8, RF_TXCTRL: 0x001e3fe3, TC_PGDELAY: 0xb5, FS_PLLCFG: 0x0800041d, FS_PLLTUNE: 0xbe },
  7: { RF_RXCTRLH: 0xbc, RF_TXCTRL: 0x001e7de0, TC_PGDELAY: 0x93, FS_PLLCFG: 0x0800041d, FS_PLLTUNE: 0xbe },
};
const BY_PRF: Record<number, Values> = {
  16: { AGC_TUNE1: 0x8870, DRX_TUNE1a: 0x0087, LDE_CFG2: 0x1607 },
  64: { AGC_TUNE1: 0x889b, DRX_TUNE1a: 0x008d, LDE_CFG2: 0x0607 },
};
const ALWAYS: Values = { AGC_TUNE2: 0x2502a907, AGC_TUNE3: 0x35, LDE_CFG1: 0x6d, DRX_TUNE4H: 0x28, TC_PGTEST: 0 };
/** Each byte of TX_POWER, with smart power off, by PRF and channel. */
const POWER: Record<number, Record<number, number>> = {
  16: { 1: 0x75, 2: 0x75, 3: 0x6f, 4: 0x5f, 5: 0x48, 7: 0x92 },
  64: { 1: 0x67, 2: 0x67, 3: 0x8b, 4: 0x9a, 5: 0x85, 7: 0xd1 },
};
/** By PRF and PAC size. */
const DRX_TUNE2: Record<number, Record<number, number>> = {
  16: { 8: 0x311a002d, 16: 0x331a0052, 32: 0x351a009a, 64: 0x371a011d },
  64: { 8: 0x313b006b, 16: 0x333b00be, 32: 0x353b015e, 64: 0x373b0296 },
};
// prettier-ignore
const LDE_REPC_BY_CODE: Record<number, number> = {
  1: 0x5998, 2: 0x5998, 3: 0x51ea, 4: 0x428e, 5: 0x451e, 6: 0x2e14, 7: 0x8000, 8: 0x51ea,
  9: 0x28f4, 10: 0x3332, 11: 0x3ae0, 12: 0x3d70, 17: 0x3332, 18: 0x35c2, 19: 0x35c2, 20: 0x47ae,
};
/** By bits 21..18 of TX_FCTRL. */
// prettier-ignore
const PREAMBLE_SYMBOLS: Record<number, number> = { 1: 64, 5: 128, 9: 256, 13: 512, 2: 1024, 6: 1536, 10: 2048, 3: 4096 };
const PAC_SYMBOLS: Record<number, number> = { 128: 8, 256: 16, 512: 16, 1024: 32, 1536: 64, 2048: 64, 4096: 64 };
const PRF_MHZ: Record<number, number> = { 1: 16, 2: 64 };

/** The rate, PRF and preamble in TX_FCTRL. Its other bits change with every frame. */
export const MODE_BITS = 0x003f6000;
const RXM110K = 1 << 22;
const DWSFD = 1 << 17;
/** TNSSFD and RNSSFD, which DWSFD overrides. */
const USER_SFD = 3 << 20;
/** For Decawave's SFD, by data rate. */
const DECAWAVE_DRX_TUNE0B = [0x16, 0x06, 0x02];
const PLLLDT = 1 << 2;
const TRIM_BITS = 0x1f;

/** A register, some of its bits, the only value of them that the model covers, and what any other value turns on. */
const MODELLED: [RegisterName, number, number, string][] = [
  ["SYS_CFG", 1 << 0, 0, "frame filtering (FFEN)"],
  ["SYS_CFG", 1 << 12, 1 << 12, "double buffering (DIS_DRXB clear)"],
  ["SYS_CFG", 0xe800, 0, "turning off error checks (SYS_CFG bits 11 and 13 to 15)"],
  ["SYS_CFG", 3 << 16, 0, "the long frame mode (PHR_MODE)"],
  ["SYS_CFG", 1 << 18, 1 << 18, "smart transmit power (DIS_STXP clear)"],
  ["SYS_CFG", 1 << 29, 0, "automatic receiver re-enabling (RXAUTR)"],
  ["SYS_CFG", 1 << 30, 0, "automatic acknowledgement (AUTOACK)"],
  ["DRX_PRETOC", 0xffff, 0, "the preamble time-out (DRX_PRETOC)"],
  ["EC_CTRL", 0x803, 0, "external synchronisation (EC_CTRL)"],
  ["PMSC_CTRL1", 0xff << 3, 0xe7 << 3, "manual sequencing (PKTSEQ)"],
  ["PMSC_CTRL1", 3 << 11, 0, "automatic sleep"],
  ["PMSC_CTRL1", 1 << 17, 1 << 17, "receiving without stamps (LDERUNE clear)"],
];

function readMode(registers: Registers): RadioMode {
  const [frameControl, channelControl] = [registers.get(Reg.TX_FCTRL), registers.get(Reg.CHAN_CTRL)];
  const prfField = (frameControl >> 16) & 3;
  const mode = {
    channel: channelControl & 0xf,
    prfMhz: PRF_MHZ[prfField],
    dataRate: (frameControl >> 13) & 3,
    preambleCode: (channelControl >> 22) & 0x1f,
    preambleSymbols: PREAMBLE_SYMBOLS[(frameControl >> 18) & 0xf],
    sfd: channelControl & DWSFD ? Sfd.Decawave : Sfd.Standard,
  };
  if (channelControl & USER_SFD && mode.sfd === Sfd.Standard) notModelled("a non-standard SFD of the user's own");
  if (!mode.prfMhz || !mode.preambleSymbols || !RATES[mode.dataRate]) {
    fault(`TX_FCTRL is ${hex(frameControl)}, with a reserved rate, PRF or preamble length`);
  }
  if (!PAC_SYMBOLS[mode.preambleSymbols]) notModelled(`a preamble of ${mode.preambleSymbols} symbols`);
  if (!CHANNELS[mode.channel]?.preambleCodes[mode.prfMhz].includes(mode.preambleCode)) {
    fault(
      `CHAN_CTRL is ${hex(channelControl)}: channel ${mode.channel} has no code ${mode.preambleCode} at PRF ${mode.prfMhz}`,
    );
  }
  return mode;
}

function wantedValues(mode: RadioMode): Values {
  const { channel, prfMhz, dataRate, preambleCode, preambleSymbols, sfd } = mode;
  const isSlow = dataRate === DataRate.Kbps110;
  const pacSymbols = PAC_SYMBOLS[preambleSymbols];
  const prfField = prfMhz === 16 ? 1 : 2;
  return {
    CHAN_CTRL: (channel | (channel << 4) | (prfField << 18) | (preambleCode << 22) | (preambleCode << 27)) >>> 0,
    ...ALWAYS,
    ...BY_CHANNEL[channel],
    ...BY_PRF[prfMhz],
    TX_POWER: POWER[prfMhz][channel] * 0x01010101,
    DRX_TUNE0b: sfd === Sfd.Decawave ? DECAWAVE_DRX_TUNE0B[dataRate] : isSlow ? 0x0a : 0x01,
    DRX_TUNE1b: isSlow ? 0x64 : 0x20,
    DRX_TUNE2: DRX_TUNE2[prfMhz][pacSymbols],
    DRX_SFDTOC: preambleSymbols + 1 + sfdSymbolsOf(mode) - pacSymbols,
    LDE_REPC: LDE_REPC_BY_CODE[preambleCode] >> (isSlow ? 3 : 0),
  };
}

function checkedMode(registers: Registers): RadioMode {
  for (const [name, bits, modelled, feature] of MODELLED) {
    if ((registers.get(Reg[name]) & bits) !== modelled) notModelled(feature);
  }
  const mode = readMode(registers);
  const inMode = `on channel ${mode.channel}, PRF ${mode.prfMhz}, ${RATES[mode.dataRate].kbps} kb/s, preamble ${mode.preambleSymbols}`;
  const expect = (what: string, actual: number, wanted: number): void => {
    if (actual !== wanted) fault(`${what} is ${hex(actual)}, but must be ${hex(wanted)} ${inMode}`);
  };
  for (const [name, wanted] of Object.entries(wantedValues(mode))) {
    const ignored = name === "CHAN_CTRL" ? DWSFD | USER_SFD : 0;
    expect(name, (registers.get(Reg[name as RegisterName]) & ~ignored) >>> 0, wanted);
  }
  if (mode.sfd === Sfd.Decawave)
    expect("the length in USR_SFD", registers.files[Reg.USR_SFD.file][0], sfdSymbolsOf(mode));
  expect("RXM110K in SYS_CFG", registers.get(Reg.SYS_CFG) & RXM110K, mode.dataRate === DataRate.Kbps110 ? RXM110K : 0);
  expect("PLLLDT in EC_CTRL", registers.get(Reg.EC_CTRL) & PLLLDT, PLLLDT);
  if ((registers.get(Reg.FS_XTALT) & TRIM_BITS) === 0) fault("FS_XTALT is 0x60: the crystal has not been trimmed");
  return mode;
}

const TUNED_NAMES: RegisterName[] = [
  "SYS_CFG",
  "TX_POWER",
  "CHAN_CTRL",
  "AGC_TUNE1",
  "USR_SFD",
  "EC_CTRL",
  "DRX_TUNE2",
];
const ANALOGUE_NAMES: RegisterName[] = ["RF_TXCTRL", "TC_PGDELAY", "FS_PLLCFG", "LDE_CFG1"];
const TUNED_FILES = new Set([...TUNED_NAMES, ...ANALOGUE_NAMES].map((name) => Reg[name].file));

/** Checks again only after a write that could have changed the answer. */
export class Tuning {
  #mode?: RadioMode;
  #modeBits = 0;

  constructor(private readonly registers: Registers) {}

  forget(): void {
    this.#mode = undefined;
  }

  noteWrite(file: number, endOffset: number): void {
    if (TUNED_FILES.has(file) || (file === Reg.PMSC_CTRL1.file && endOffset > Reg.PMSC_CTRL1.offset)) this.forget();
  }

  /** Throws unless the chip is fully tuned for the mode that it is set to. */
  mode(): RadioMode {
    const modeBits = this.registers.get(Reg.TX_FCTRL) & MODE_BITS;
    if (!this.#mode || modeBits !== this.#modeBits) this.#mode = checkedMode(this.registers);
    this.#modeBits = modeBits;
    return this.#mode;
  }
}
