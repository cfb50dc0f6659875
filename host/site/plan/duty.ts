/** How much of the time each node sends, against the EU's low-duty-cycle rules. */
import { SECONDS_PER_UUS } from "../../base/layout/index.js";
import type { RadioMode } from "../../base/radio/mode.js";
import { framesOfBeatS } from "../beats.js";
import type { SitePlan, TdoaPlan } from "../schedule.js";
import type { Site } from "../schema.js";
import type { TurnsPlan } from "../turns.js";

export interface Duty {
  longestFrameS: number;
  /** The share of the busiest second, and of an hour, spent sending. */
  ofSecond: number;
  ofHour: number;
}

export const DUTY_LIMITS: Duty = { longestFrameS: 5e-3, ofSecond: 0.05, ofHour: 0.005 };

/** The rules are those of the band from 3.1 to 4.8 GHz. */
export const hasDutyLimits = (channel: number): boolean => channel <= 4;

export const isOver = (duty: Duty, limit: keyof Duty): boolean => duty[limit] > DUTY_LIMITS[limit];

function dutyOf(framesS: number[], exchangesPerRound: number, roundsPerS: number): Duty {
  const perRoundS = exchangesPerRound * framesS.reduce((sum, frameS) => sum + frameS, 0);
  return {
    longestFrameS: Math.max(...framesS),
    // A second may hold the whole of a round's frames though only a part of the pause after them.
    ofSecond: perRoundS * Math.ceil(roundsPerS),
    ofHour: perRoundS * roundsPerS,
  };
}

function tdoaDuty({ beat, beatUus, stampsPerBatch, rateHz }: TdoaPlan, mode: RadioMode): { tag: Duty; anchor: Duty } {
  const { blinkS, syncS, batchS } = framesOfBeatS(mode, stampsPerBatch);
  const framesS = [...Array<number>(beat.turns).fill(syncS), batchS];
  return { tag: dutyOf([blinkS], 1, rateHz), anchor: dutyOf(framesS, 1, 1 / (beat.turns * beatUus * SECONDS_PER_UUS)) };
}

function turnsDuty({ frameS, rateHz }: TurnsPlan, doTagsSend: boolean): { tag: Duty; anchor: Duty } {
  const duty = dutyOf([frameS], 1, rateHz);
  return { tag: doTagsSend ? duty : dutyOf([0], 1, rateHz), anchor: duty };
}

/** The anchor is the busiest: one that every tag uses, or in TDoA the reference. */
export function dutyByRole(schedule: SitePlan, site: Site, mode: RadioMode): { tag: Duty; anchor: Duty } {
  if ("senders" in schedule) return turnsDuty(schedule, site.ranging.scheme === "peers");
  if ("beat" in schedule) return tdoaDuty(schedule, mode);
  const { exchange, anchorsPerRound, anchorsPerPoll, rateHz } = schedule;
  return {
    tag: dutyOf(exchange.tagFramesS, anchorsPerRound / anchorsPerPoll, rateHz),
    anchor: dutyOf(exchange.anchorFramesS, 1, site.tags.length * rateHz),
  };
}
