/** Gives each line of a saved log its time: from a stamp in front of it, from the kit's clock, or from a rate. */
import { SteadyRate } from "../steady-rate.js";
import { RowMistake } from "../table/mistake.js";
import { ClockTimes, findClockTime, unixUnit } from "../table/times.js";
import type { KitRound } from "./round.js";

export interface StampedRound {
  round: KitRound;
  prefix: string;
}

export type Clock = (line: StampedRound) => number | undefined;

/** A hexadecimal count that shows no letter in this many different readings is a one in a million chance. */
const READINGS_TO_PROVE_DECIMAL = 16;
/** Put between the two runs when a kit's clock starts again. Long enough for the estimator to forget the first. */
const RESTART_GAP_S = 2;

/** Seconds since any start need their decimals, and must come first, to be told from a count. */
const SECONDS = /^\s*["'[(]*\s*(\d{1,11}\.\d+)(?:["'\s\]),;|]|: |->)/;
const UNIX_TIME = /(?<![\w.])\d{10,19}(?:\.\d+|,\d{1,9}(?=[\s\];]))?(?![\w.])/;

type Say = (code: string, cause: string) => void;
/** `isCoarse` says that it gives neither the day nor a fraction of a second. */
type Stamp = { timeS: number; isCoarse?: boolean } | { text: string; isCoarse: boolean };

function findStamp(prefix: string): Stamp | undefined {
  const seconds = SECONDS.exec(prefix)?.[1];
  if (seconds !== undefined) return { timeS: Number(seconds) };
  const clock = findClockTime(prefix);
  if (clock) return { text: clock.text, isCoarse: !clock.hasDate && !clock.hasFraction };
  const count = Number(UNIX_TIME.exec(prefix)?.[0].replace(",", "."));
  const unit = unixUnit(count);
  return unit && { timeS: count / unit.perSecond };
}

function stampClock(say: Say): Clock {
  // A stamp's zone moves all times alike, and kits' logs never name one.
  const clockTimes = new ClockTimes((code, cause) => code !== "no-time-zone" && say(code, cause));
  let latestS = -Infinity;
  return ({ prefix }) => {
    const stamp = findStamp(prefix);
    const timeS = stamp && ("text" in stamp ? clockTimes.parse(stamp.text) : stamp.timeS);
    if (timeS === undefined) return undefined;
    if (timeS < latestS) {
      throw new RowMistake(
        `time runs backwards: ${timeS} s comes after ${latestS} s; give --rate to do without the stamps`,
      );
    }
    return (latestS = timeS);
  };
}

function kitClock(radix: number, onRestart: () => void): Clock {
  const byTag = new Map<string | undefined, { latestS: number; offsetS: number }>();
  return ({ round: { clock, clockS, tag } }) => {
    if (clock === undefined && clockS === undefined) return undefined;
    if (radix === 10 && /\D/.test(clock ?? "")) {
      throw new RowMistake("the kit's clock looked decimal until here; give --rate to do without it");
    }
    const state = byTag.get(tag) ?? { latestS: 0, offsetS: 0 };
    const readingS = clockS ?? parseInt(clock ?? "", radix) / 1000;
    if (readingS + state.offsetS < state.latestS) {
      state.offsetS = state.latestS + RESTART_GAP_S - readingS;
      onRestart();
    }
    byTag.set(tag, state);
    return (state.latestS = readingS + state.offsetS);
  };
}

function rateClock(rateHz: number | undefined, say: Say): Clock {
  const rate = new SteadyRate(rateHz, say);
  return ({ round: { tag = "", part, ranges } }) => {
    if (part === undefined || part === "first") rate.endRound(tag);
    return rate.ofPartS(tag, ranges.at(0)?.anchor);
  };
}

/** Chooses by the log's first rounds. A rate that the user gives overrides the log's own times. */
export function chooseClock(first: readonly StampedRound[], rateHz: number | undefined, say: Say): Clock {
  if (rateHz !== undefined) return rateClock(rateHz, say);
  const stamps = first.flatMap(({ prefix }) => findStamp(prefix) ?? []);
  const isStamped = stamps.length > first.length / 2;
  if (isStamped && !stamps.every(({ isCoarse }) => isCoarse)) return stampClock(say);
  const readings = [...new Set(first.flatMap(({ round }) => round.clock ?? []))];
  const isHexadecimal = readings.some((reading) => /\D/.test(reading));
  const hasSeconds = first.some(({ round }) => round.clockS !== undefined);
  if (hasSeconds || readings.length >= (isHexadecimal ? 2 : READINGS_TO_PROVE_DECIMAL)) {
    const cause = `the kit's clock starts again; the log is taken to go on ${RESTART_GAP_S} s later`;
    return kitClock(isHexadecimal ? 16 : 10, () => say("kit-restarted", cause));
  }
  return isStamped ? stampClock(say) : rateClock(rateHz, say);
}
