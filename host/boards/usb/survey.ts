/** Has a site's anchors range with each other, and gathers what the board on USB hears of it. */
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { Command, CoreCommand } from "../../base/layout/index.js";
import { sum } from "../../base/numbers.js";
import type { Range, Warn } from "../../base/types.js";
import { RangeDecoder } from "../../wire/ranges.js";
import type { Progress } from "../management/delivery.js";
import type { Status } from "../../wire/status.js";
import type { Connect } from "../port/connection.js";
import { withBoard } from "./client.js";

/** Each gives a pair about 45 ranges; three leave 4 mm of noise, far below any bias. */
const TURNS_EACH = 3;
/** The board ignores a request until the last turn is over, so this only bounds the pause between turns. */
const ASK_EVERY_MS = 15;
/** These are by the board's clock, which in an emulator runs slower than ours. */
const TAG_LISTENING_S = 3;
const GIVE_UP_AFTER_S = 15;
const LONGEST_SURVEY_S = 600;

export interface SurveyRanges {
  ranges: Range[];
  /** Whether every board said that it knows its antenna delay. */
  isCalibrated: boolean;
}

export interface GatherOptions {
  /** Listen to the tags first. */
  withTags: boolean;
  timeoutS: number;
  warn: Warn;
  progress?: Progress;
}

/** Users report that stamps settle for 20 to 60 s after the receiver starts. */
const WARM_UP_S = 60;

/** Only the board on USB tells its age, but a site is often switched on all at once. */
function warnIfCold(status: Status | undefined, warn: Warn): void {
  if (!status || status.uptimeS >= WARM_UP_S) return;
  warn({
    code: "cold-radio",
    message: `the board has been on for only ${status.uptimeS} s, and delays that are measured cold are off when the radios are warm; let every node run for ${WARM_UP_S} s, and calibrate again`,
  });
}

export async function gatherSurveyRanges(connect: Connect, options: GatherOptions): Promise<SurveyRanges> {
  const gathered: SurveyRanges = { ranges: [], isCalibrated: true };
  const turns = new Map<string, number>();
  /** Of the first turn, which shows how many anchors there are. */
  const answering = new Set<string>();
  let latest: Range | undefined;
  const decoder = new RangeDecoder(
    (warning) => (warning.code === "uncalibrated" ? (gathered.isCalibrated = false) : options.warn(warning)),
    (range) => {
      if (range.tag !== latest?.tag) turns.set(range.tag, (turns.get(range.tag) ?? 0) + 1);
      if (turns.size === 1) answering.add(range.anchor);
      gathered.ranges.push((latest = range));
    },
  );
  const receive = (bytes: Uint8Array): void => {
    const ofTags = decoder.push(bytes);
    if (options.withTags) gathered.ranges.push(...ofTags);
  };

  const shareDone = (): number =>
    sum([...turns.values()]) / (TURNS_EACH * Math.max(turns.size, answering.size + 1) + 1);

  await withBoard(connect, { timeoutS: options.timeoutS, receive }, async (board) => {
    // An empty command does nothing, but fails if the board is not ranging, or has gone.
    const ask = (...bytes: number[]): Promise<unknown> =>
      Promise.all([board.request(Command.ToCore, Uint8Array.from(bytes)), sleep(ASK_EVERY_MS)]);
    while (!decoder.health) await ask();
    const startS = decoder.latestS + (options.withTags ? TAG_LISTENING_S : 0);
    while (decoder.latestS < startS) {
      options.progress?.("Listening to the tags", 1 - (startS - decoder.latestS) / TAG_LISTENING_S);
      await ask();
    }
    if (options.withTags) warnIfCold(decoder.status, options.warn);
    while (Math.max(...turns.values()) <= TURNS_EACH && decoder.latestS < startS + LONGEST_SURVEY_S) {
      if (decoder.latestS > (latest?.timeS ?? startS) + GIVE_UP_AFTER_S) {
        throw new InputError(
          `no anchor ranged with another in ${GIVE_UP_AFTER_S} s; check that they are on and configured for this ` +
            `site, with ranging.scheme double-sided or single-sided, and that the board on ${board.port} reports over USB`,
        );
      }
      options.progress?.("Ranging between the anchors", shareDone());
      await ask(CoreCommand.Survey);
    }
  });
  return gathered;
}
