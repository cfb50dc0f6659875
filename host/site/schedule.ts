/** Fits a site's tags into a cycle of slots, within the air, the serial line and the duty-cycle rules. */
import { InputError } from "../base/errors.js";
import { HealthMessage, MAX_ANCHORS, MAX_TAGS, RangeMessage } from "../base/layout/index.js";
import { DUTY_BURST_S, SECONDS_PER_UUS, Stamp, StampsMessage, UUS_SHIFT } from "../base/layout/index.js";
import { bytesOnLine } from "../wire/framing.js";
import { type Beat, beatsInCycle, BLINKS_PER_BEAT, planBeat } from "./beats.js";
import { type Exchange, planExchange } from "./exchange.js";
import { chargedUus, type Limit, lineLimit, type Rates, tightestOf, usableBytesPerS, wantedRateHz } from "./limits.js";
import { processingOf } from "./processing.js";
import { radioModeOf } from "./radio-mode.js";
import type { UnsurveyedSite } from "./schema.js";
import { planTurns, takesTurns, turnsLimit, type TurnsPlan } from "./turns.js";

export { attainableHz, BITS_PER_SERIAL_BYTE } from "./limits.js";

/** Frames carry intervals as 32 bits of ticks. */
const MAX_INTERVAL_UUS = 2 ** (32 - UUS_SHIFT) - 1;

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

export type SitePlan = TwoWayPlan | TdoaPlan | TurnsPlan;

function checkCounts({ tags, anchors, ranging }: UnsurveyedSite): void {
  if (tags.length === 0) throw new InputError("the site lists no tags, so there is nothing to schedule; add `tags:`");
  const tooMany = (count: number, name: string, most: number): string =>
    `the site lists ${count} ${name}, but a board's RAM has room for ${most}`;
  if (tags.length > MAX_TAGS && ranging.scheme !== "tdoa") {
    throw new InputError(
      `${tooMany(tags.length, "tags", MAX_TAGS)}; ranging.scheme tdoa takes more, and passive any number`,
    );
  }
  if (anchors.length > MAX_ANCHORS) throw new InputError(tooMany(anchors.length, "anchors", MAX_ANCHORS));
}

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
  const limited = { ...site, radio: { ...site.radio, enforce_duty_cycle: true } };
  return (takesTurns(site) ? turnsLimit(limited) : layOut(limited, false).limit).rateHz;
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
  if (takesTurns(site)) return planTurns(site);
  checkCounts(site);
  return site.ranging.scheme === "tdoa" ? planTdoa(site) : planTwoWay(site);
}
