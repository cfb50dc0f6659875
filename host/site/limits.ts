/** What holds a site's rate down in any scheme: the serial line and the duty-cycle rules. */
import { InputError } from "../base/errors.js";
import { DUTY_PERIODS_PER_FRAME, SECONDS_PER_UUS } from "../base/layout/index.js";
import { BAUD_RATES, type UnsurveyedSite } from "./schema.js";

/** Enough for a drone's position loop, and leaves most of the air free. */
const COMFORTABLE_RATE_HZ = 100;
/** The rest of the line is for health messages and replies, and for catching up after them. */
const USABLE_SHARE_OF_LINE = 0.9;
export const BITS_PER_SERIAL_BYTE = 10;

export interface Limit {
  rateHz: number;
  cause: string;
}

export interface Rates {
  /** How many anchors can take part in one fix. */
  anchorsPerRound: number;
  cycleUus: number;
  /** Fixes a second for each tag. */
  rateHz: number;
  /** The highest rate that fits, and what sets it. */
  limit: Limit;
  serialBytesPerS: number;
}

/** Rounded down, so that the figure can be copied into `ranging.rate_hz`. */
export function attainableHz(rateHz: number): number {
  const stepsPerHz = rateHz < 1 ? 1000 : 10;
  return Math.floor(rateHz * stepsPerHz) / stepsPerHz;
}

export const usableBytesPerS = (baud: number): number => (USABLE_SHARE_OF_LINE * baud) / BITS_PER_SERIAL_BYTE;

export function lineLimit(baud: number, bytesPerCycle: number): Limit {
  const fasterLine = baud < Math.max(...BAUD_RATES) ? `; ranging.baud may go up to ${Math.max(...BAUD_RATES)}` : "";
  return { cause: `the serial line at ${baud} baud${fasterLine}`, rateHz: usableBytesPerS(baud) / bytesPerCycle };
}

export const tightestOf = (limits: Limit[]): Limit =>
  limits.reduce((tightest, limit) => (limit.rateHz < tightest.rateHz ? limit : tightest));

export function wantedRateHz({ ranging }: UnsurveyedSite, limit: Limit, usualHz = COMFORTABLE_RATE_HZ): number {
  const wantedHz = ranging.rate_hz === "max" ? limit.rateHz : (ranging.rate_hz ?? Math.min(usualHz, limit.rateHz));
  if (wantedHz <= limit.rateHz) return wantedHz;
  throw new InputError(
    `ranging.rate_hz ${wantedHz} does not fit: the highest rate is ${attainableHz(limit.rateHz)} Hz, set by ${limit.cause}`,
  );
}

/** The silence that these frames cost a node under the duty-cycle limit. */
export const chargedUus = (framesS: number[]): number => framesS.length * dutyCostUus(framesS) * DUTY_PERIODS_PER_FRAME;

/** A node under the duty-cycle limit is charged for each frame as if it were its longest. */
export function dutyCostUus(framesS: number[]): number {
  return Math.ceil(Math.max(...framesS) / SECONDS_PER_UUS);
}
