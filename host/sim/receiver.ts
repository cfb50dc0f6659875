/** What a DW1000 measures of a frame: its stamp, with bias and noise, and its quality registers. */
import { DataRate, LEVEL_OFFSET_PRF16_DB, LEVEL_OFFSET_PRF64_DB, METRES_PER_TICK } from "../base/layout/index.js";
import { biasByTrueLevel } from "../base/radio/bias.js";
import { type Curve, interpolate } from "../base/radio/curve.js";
import { reportedLevelDbm } from "../base/radio/level.js";
import { CHANNELS, preambleSymbolS, type RadioMode } from "../base/radio/mode.js";
import type { FrameQuality } from "../core/node.js";
import type { Arrival } from "./air.js";
import type { Random } from "./random.js";

/** A double-sided range with equal reply times is ½ of the Response's stamp and ¼ of each of the other two. */
const RANGE_NOISE_PER_STAMP_NOISE = Math.sqrt(1 / 4 + 1 / 16 + 1 / 16);
const LEVEL_NOISE_DB = 0.25;
const CLOCK_OFFSET_NOISE = 0.1e-6;
/** The receiver spends about this much of the preamble on finding it, and accumulates the rest. */
const ACQUISITION_SYMBOLS = 8;
/** How much of the preamble may pass before the receiver listens. Real radios manage with less; this is the safe side. */
const MISSABLE_SHARE_OF_PREAMBLE = 0.25;
/** How the first path's amplitude is spread over the three samples that the radio reports; the squares add up to 1. */
const FIRST_PATH_SHARES = [0.6, 0.64, 0.48];
const HZ_PER_CARRIER_COUNT = 998.4e6 / 2 / 2 ** 17 / 1024;

export interface Measured {
  /** On the receiver's crystal, with no antenna delay taken off. */
  stampTicks: number;
  quality: FrameQuality;
}

/** The last moment at which a receiver can start listening and still catch this frame. */
export function latestListenS(arrival: Arrival): number {
  const { mode } = arrival.transmission;
  return arrival.startS + MISSABLE_SHARE_OF_PREAMBLE * mode.preambleSymbols * preambleSymbolS(mode);
}

const toRegister = (value: number): number => Math.min(Math.max(Math.round(value), 1), 0xffff);

export class ReceiverModel {
  readonly #stampNoiseM: number;
  readonly #random: Random;
  readonly #biasCurves = new Map<number, Curve>();

  constructor(rangeNoiseM: number, random: Random) {
    this.#stampNoiseM = rangeNoiseM / RANGE_NOISE_PER_STAMP_NOISE;
    this.#random = random;
  }

  measure(arrival: Arrival): Measured {
    const { transmission, receiver, levelDbm, markerS } = arrival;
    const { mode, sender, carrierShift = 0 } = transmission;
    const errorM = interpolate(this.#biasCurve(mode), levelDbm) + this.#random.gaussian(this.#stampNoiseM);

    const preambleCount = mode.preambleSymbols - ACQUISITION_SYMBOLS;
    const offsetDb = mode.prfMhz === 16 ? LEVEL_OFFSET_PRF16_DB : LEVEL_OFFSET_PRF64_DB;
    const reportedDbm = reportedLevelDbm(mode, levelDbm) + this.#random.gaussian(LEVEL_NOISE_DB);
    const power = 10 ** ((reportedDbm + offsetDb) / 10) * preambleCount ** 2;
    const firstPath = Math.sqrt(power * 10 ** ((arrival.firstPathDbm - levelDbm) / 10));

    const crystalLead = sender.crystal.rateAt(markerS) / receiver.crystal.rateAt(markerS) - 1;
    const senderLead = crystalLead + carrierShift + this.#random.gaussian(CLOCK_OFFSET_NOISE);
    const hzPerCount = HZ_PER_CARRIER_COUNT / (mode.dataRate === DataRate.Kbps110 ? 8 : 1);
    return {
      stampTicks: receiver.crystal.ticksAt(markerS) + errorM / METRES_PER_TICK,
      quality: {
        preambleCount,
        channelPower: toRegister(power / 2 ** 17),
        firstPath1: toRegister(firstPath * FIRST_PATH_SHARES[0]),
        firstPath2: toRegister(firstPath * FIRST_PATH_SHARES[1]),
        firstPath3: toRegister(firstPath * FIRST_PATH_SHARES[2]),
        carrierIntegrator: Math.round((-senderLead * CHANNELS[mode.channel].centreHz) / hzPerCount),
      },
    };
  }

  #biasCurve(mode: RadioMode): Curve {
    const key = mode.channel * 100 + mode.prfMhz;
    const curve = this.#biasCurves.get(key) ?? biasByTrueLevel(mode);
    this.#biasCurves.set(key, curve);
    return curve;
  }
}
