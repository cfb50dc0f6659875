/** Gives each line of a saved log its time: from a stamp in front of it, from the kit's clock, or from a rate. */
import { SteadyRate } from "../steady-rate.js";
import { RowMistake } from "../table/mistake.js";
import { parseIsoTime } from "../table/numbers.js";
import type { KitRound } from "./round.js";

export interface StampedRound {
  round: KitRound;
  prefix: string;
}

export type Clock = (line: StampedRound) => number | undefined;

/** A hexadecimal count that shows no letter in this many different readings is a one in a million chance. */
const READINGS_TO_PROVE_DECIMAL = 16;
const SECONDS_PER_DAY = 86_400;
/** Put between the two runs when a kit's clock starts again. Long enough for the estimator to forget the first. */
const RESTART_GAP_S = 2;

const STAMP = /^\s*\[?(\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+)?|\d\d:\d\d:\d\d\.\d+|\d{1,11}\.\d+)(?:[\s\],;]|: )/;

/** Seconds, ISO 8601, or a serial monitor's time of day. */
function parseStamp(prefix: string): { timeS: number; isTimeOfDay: boolean } | undefined {
  const stamp = STAMP.exec(prefix)?.[1];
  if (stamp === undefined) return undefined;
  if (!stamp.includes(":")) return { timeS: Number(stamp), isTimeOfDay: false };
  const isTimeOfDay = !stamp.includes("-");
  const timeS = parseIsoTime(isTimeOfDay ? `1970-01-01T${stamp}` : stamp)?.timeS;
  return timeS === undefined ? undefined : { timeS, isTimeOfDay };
}

function stampClock(): Clock {
  let [latestS, daysS] = [-Infinity, 0];
  return ({ prefix }) => {
    const stamp = parseStamp(prefix);
    if (!stamp) return undefined;
    if (stamp.isTimeOfDay && stamp.timeS + daysS < latestS - SECONDS_PER_DAY / 2) daysS += SECONDS_PER_DAY;
    const timeS = stamp.timeS + daysS;
    if (timeS < latestS) throw new RowMistake(`time runs backwards: ${timeS} s comes after ${latestS} s`);
    return (latestS = timeS);
  };
}

function kitClock(radix: number, onRestart: () => void): Clock {
  const byTag = new Map<string | undefined, { latestS: number; offsetS: number }>();
  return ({ round: { clock, tag } }) => {
    if (clock === undefined) return undefined;
    if (radix === 10 && /\D/.test(clock)) {
      throw new RowMistake("the kit's clock looked decimal until here; give --rate to do without it");
    }
    const state = byTag.get(tag) ?? { latestS: 0, offsetS: 0 };
    const readingS = parseInt(clock, radix) / 1000;
    if (readingS + state.offsetS < state.latestS) {
      state.offsetS = state.latestS + RESTART_GAP_S - readingS;
      onRestart();
    }
    byTag.set(tag, state);
    return (state.latestS = readingS + state.offsetS);
  };
}

/** Chooses by the log's first rounds. A rate that the user gives overrides the log's own times. */
export function chooseClock(
  first: readonly StampedRound[],
  rateHz: number | undefined,
  say: (code: string, cause: string) => void,
): Clock {
  if (rateHz === undefined) {
    if (first.filter(({ prefix }) => parseStamp(prefix)).length > first.length / 2) return stampClock();
    const readings = [...new Set(first.flatMap(({ round }) => round.clock ?? []))];
    const isHexadecimal = readings.some((reading) => /\D/.test(reading));
    if (readings.length >= (isHexadecimal ? 2 : READINGS_TO_PROVE_DECIMAL)) {
      const cause = `the kit's clock starts again; the log is taken to go on ${RESTART_GAP_S} s later`;
      return kitClock(isHexadecimal ? 16 : 10, () => say("kit-restarted", cause));
    }
  }
  const rate = new SteadyRate(rateHz, say);
  return ({ round }) => rate.nextS(round.tag ?? "");
}
