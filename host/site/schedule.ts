/** Fits a site's tags into a cycle of slots, within the air, the serial line and the duty-cycle rules. */
import { InputError } from "../base/errors.js";
import { DUTY_PERIODS_PER_FRAME, HealthMessage, MAX_ANCHORS, MAX_TAGS, RangeMessage } from "../base/layout/index.js";
import { DUTY_BURST_S, SECONDS_PER_UUS, Stamp, StampsMessage, UUS_SHIFT } from "../base/layout/index.js";
import { bytesOnLine } from "../wire/framing.js";
import { type Beat, beatsInCycle, BLINKS_PER_BEAT, planBeat } from "./beats.js";
import { type Exchange, planExchange } from "./exchange.js";
import { processingOf } from "./processing.js";
import { radioModeOf } from "./radio-mode.js";
import { BAUD_RATES, type UnsurveyedSite } from "./schema.js";

/** Enough for a drone's position loop, and leaves most of the air free. */
const COMFORTABLE_RATE_HZ = 100;
/** The rest of the line is for health messages and replies, and for catching up after them. */
const USABLE_SHARE_OF_LINE = 0.9;
/** Frames carry intervals as 32 bits of ticks. */
const MAX_INTERVAL_UUS = 2 ** (32 - UUS_SHIFT) - 1;
export const BITS_PER_SERIAL_BYTE = 10;

export interface Limit {
  rateHz: number;
  cause: string;
}

interface Rates {
  /** How many anchors can take part in one fix. */
  anchorsPerRound: number;
  cycleUus: number;
  /** Fixes a second for each tag. */
  rateHz: number;
  /** The highest rate that fits, and what sets it. */
  limit: Limit;
  serialBytesPerS: number;
}

export interface TwoWayPlan extends Rates {
  exchange: Exchange;
  anchorsPerPoll: number;
  slotUus: number;
}

export interface TdoaPlan extends Rates {
  beat: Beat;
  beatUus: number;
  stampsPerBatch: number;
}

export type SitePlan = TwoWayPlan | TdoaPlan;

/** Rounded down, so that the figure can be copied into `ranging.rate_hz`. */
export function attainableHz(rateHz: number): number {
  const stepsPerHz = rateHz < 1 ? 1000 : 10;
  return Math.floor(rateHz * stepsPerHz) / stepsPerHz;
}

function checkCounts({ tags, anchors, ranging }: UnsurveyedSite): void {
  if (tags.length === 0) throw new InputError("the site lists no tags, so there is nothing to schedule; add `tags:`");
  const tooMany = (count: number, name: string, most: number): string =>
    `the site lists ${count} ${name}, but a board's RAM has room for ${most}`;
  if (tags.length > MAX_TAGS && ranging.scheme !== "tdoa") {
    throw new InputError(`${tooMany(tags.length, "tags", MAX_TAGS)}; ranging.scheme tdoa takes any number`);
  }
  if (anchors.length > MAX_ANCHORS) throw new InputError(tooMany(anchors.length, "anchors", MAX_ANCHORS));
}

const usableBytesPerS = (baud: number): number => (USABLE_SHARE_OF_LINE * baud) / BITS_PER_SERIAL_BYTE;

function lineLimit(baud: number, bytesPerCycle: number): Limit {
  const fasterLine = baud < Math.max(...BAUD_RATES) ? `; ranging.baud may go up to ${Math.max(...BAUD_RATES)}` : "";
  return { cause: `the serial line at ${baud} baud${fasterLine}`, rateHz: usableBytesPerS(baud) / bytesPerCycle };
}

const tightestOf = (limits: Limit[]): Limit =>
  limits.reduce((tightest, limit) => (limit.rateHz < tightest.rateHz ? limit : tightest));

function wantedRateHz({ ranging }: UnsurveyedSite, limit: Limit): number {
  const wantedHz =
    ranging.rate_hz === "max" ? limit.rateHz : (ranging.rate_hz ?? Math.min(COMFORTABLE_RATE_HZ, limit.rateHz));
  if (wantedHz <= limit.rateHz) return wantedHz;
  throw new InputError(
    `ranging.rate_hz ${wantedHz} does not fit: the highest rate is ${attainableHz(limit.rateHz)} Hz, set by ${limit.cause}`,
  );
}

/** The silence that these frames cost a node under the duty-cycle limit. */
const chargedUus = (framesS: number[]): number => framesS.length * dutyCostUus(framesS) * DUTY_PERIODS_PER_FRAME;

function tightestLimit(site: UnsurveyedSite, exchange: Exchange, anchorsPerRound: number, exchanges: number): Limit {
  const tagCount = site.tags.length;
  const limits: Limit[] = [
    { cause: "air time", rateHz: 1 / (tagCount * exchanges * exchange.exchangeUus * SECONDS_PER_UUS) },
    lineLimit(site.ranging.baud, tagCount * anchorsPerRound * bytesOnLine(RangeMessage.size)),
  ];
  if (site.radio.enforce_duty_cycle) {
    const cycleUus = Math.max(
      exchanges * chargedUus(exchange.tagFramesS),
      tagCount * chargedUus(exchange.anchorFramesS),
    );
    limits.push({ cause: "the duty-cycle limit", rateHz: 1 / (cycleUus * SECONDS_PER_UUS) });
  }
  return tightestOf(limits);
}

/** A node under the duty-cycle limit is charged for each frame as if it were its longest. */
export function dutyCostUus(framesS: number[]): number {
  return Math.ceil(Math.max(...framesS) / SECONDS_PER_UUS);
}

interface Layout {
  exchange: Exchange;
  anchorsPerRound: number;
  anchorsPerPoll: number;
  limit: Limit;
}

function layOut(site: UnsurveyedSite, separateReports: boolean): Layout {
  const { ranging } = site;
  const anchorsPerRound = Math.min(ranging.anchors_per_round, site.anchors.length);
  const anchorsPerPoll = ranging.round === "broadcast" ? anchorsPerRound : 1;
  const exchange = planExchange({
    mode: radioModeOf(site.radio),
    processing: processingOf(ranging.margin),
    anchorsPerPoll,
    anchorsToChooseFrom: site.anchors.length > anchorsPerRound ? site.anchors.length : 0,
    singleSided: ranging.scheme === "single-sided",
    separateReports,
  });
  const limit = tightestLimit(site, exchange, anchorsPerRound, anchorsPerRound / anchorsPerPoll);
  return { exchange, anchorsPerRound, anchorsPerPoll, limit };
}

export function highestRateUnderDutyLimitHz(site: UnsurveyedSite): number {
  return layOut({ ...site, radio: { ...site.radio, enforce_duty_cycle: true } }, false).limit.rateHz;
}

function planTwoWay(site: UnsurveyedSite): TwoWayPlan {
  const { ranging } = site;
  const { exchange: compact, anchorsPerRound, anchorsPerPoll, limit } = layOut(site, false);
  const owedS = (anchorsPerRound / anchorsPerPoll) * chargedUus(compact.tagFramesS) * SECONDS_PER_UUS;
  if (site.radio.enforce_duty_cycle && owedS > DUTY_BURST_S) {
    throw new InputError(
      "one round's frames alone would break the duty-cycle limit for a second; " +
        "use a faster radio mode, fewer anchors_per_round or the broadcast round",
    );
  }
  if (compact.finalUus >= MAX_INTERVAL_UUS) {
    const [neededMs, mostMs] = [compact.finalUus, MAX_INTERVAL_UUS].map((uus) =>
      Math.round(uus * SECONDS_PER_UUS * 1000),
    );
    throw new InputError(
      `an exchange would last ${neededMs} ms, but a frame can carry only ${mostMs} ms; ` +
        "use a faster radio mode, fewer anchors_per_round or the pairwise round",
    );
  }
  const wantedHz = wantedRateHz(site, limit);

  // Reports in frames of their own reach the host a slot sooner, so they are used wherever they fit.
  const roomy = layOut(site, ranging.scheme !== "single-sided");
  const slotUus = Math.ceil(1 / (wantedHz * site.tags.length * SECONDS_PER_UUS) - 1e-6);
  const cycleUus = slotUus * site.tags.length;
  const rateHz = 1 / (cycleUus * SECONDS_PER_UUS);
  return {
    exchange: wantedHz <= roomy.limit.rateHz ? roomy.exchange : compact,
    anchorsPerRound,
    anchorsPerPoll,
    slotUus,
    cycleUus,
    rateHz,
    limit,
    serialBytesPerS:
      rateHz * site.tags.length * anchorsPerRound * bytesOnLine(RangeMessage.size) + bytesOnLine(HealthMessage.size),
  };
}

function planTdoa(site: UnsurveyedSite): TdoaPlan {
  if (site.radio.enforce_duty_cycle) {
    throw new InputError(
      "in TDoA one anchor sends for about 5 % of the time, so radio.enforce_duty_cycle cannot hold; use channel 5 or 7, or two-way ranging",
    );
  }
  const [tagCount, anchorCount] = [site.tags.length, site.anchors.length];
  const beat = planBeat(radioModeOf(site.radio), processingOf(site.ranging.margin), anchorCount);
  const stampBytes = tagCount * anchorCount * Stamp.size;
  const batchBytesPerBeat = (bytesOnLine(StampsMessage.size) * anchorCount) / beat.turns;
  const leastBeats = Math.ceil(tagCount / BLINKS_PER_BEAT);
  const limit = tightestOf([
    { cause: "air time", rateHz: 1 / (leastBeats * beat.shortestUus * SECONDS_PER_UUS) },
    lineLimit(site.ranging.baud, stampBytes + leastBeats * batchBytesPerBeat),
  ]);
  const wantedUus = 1 / (wantedRateHz(site, limit) * SECONDS_PER_UUS);
  // Beats beyond what the tags need bring more Batches, so there are only as many as the line has room for.
  const lineBytes = usableBytesPerS(site.ranging.baud) * wantedUus * SECONDS_PER_UUS;
  const mostBeats = Math.max(leastBeats, Math.floor((lineBytes - stampBytes) / batchBytesPerBeat));
  const beats = Math.min(beatsInCycle(beat, tagCount, wantedUus), mostBeats);
  const beatUus = Math.ceil(wantedUus / beats - 1e-6);
  if (beatUus * (beat.turns + 1) > MAX_INTERVAL_UUS) {
    throw new InputError(
      "in TDoA every anchor must have its turn within 67 ms; use a faster radio mode or a faster serial line",
    );
  }
  const cycleUus = beats * beatUus;
  const rateHz = 1 / (cycleUus * SECONDS_PER_UUS);
  const stampsPerBatch = (tagCount * beat.turns) / beats;
  // An anchor with no stamps sends nothing, unless it is the reference.
  const batchShare = (1 + (anchorCount - 1) * Math.min(1, stampsPerBatch)) / anchorCount;
  const serialBytesPerS =
    rateHz * (stampBytes + beats * batchBytesPerBeat * batchShare) + bytesOnLine(HealthMessage.size);
  return { beat, beatUus, stampsPerBatch, anchorsPerRound: anchorCount, cycleUus, rateHz, limit, serialBytesPerS };
}

/** Throws an InputError, with the reason and the highest rate that fits, if the site asks for too much. */
export function planSite(site: UnsurveyedSite): SitePlan {
  checkCounts(site);
  return site.ranging.scheme === "tdoa" ? planTdoa(site) : planTwoWay(site);
}
