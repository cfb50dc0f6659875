/** Has a site's anchors range with each other, and gathers what the board on USB hears of it. */
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { familyOf } from "../../base/families.js";
import { Family } from "../../base/layout/index.js";
import { sum } from "../../base/numbers.js";
import type { Range, Warn } from "../../base/types.js";
import { RangeDecoder } from "../../wire/ranges.js";
import type { Status } from "../../wire/status.js";
import type { Progress } from "../management/delivery.js";
import { Gateway } from "../management/gateway.js";
import { Inviter } from "../management/invites.js";
import type { Connect } from "../port/connection.js";
import { withBoard } from "./client.js";

/** Each gives a pair about 45 ranges; three leave 4 mm of noise, far below any bias. */
const TURNS_EACH = 3;
const POLL_EVERY_MS = 15;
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
  let surveyRangeCount = 0;
  let inviter: Inviter | undefined;
  const decoder = new RangeDecoder(
    (warning) => {
      if (warning.code === "uncalibrated") gathered.isCalibrated = false;
      else if (warning.code !== "site-hushed" || !inviter?.hasHushed) options.warn(warning);
    },
    (range) => {
      if (range.tag !== latest?.tag) turns.set(range.tag, (turns.get(range.tag) ?? 0) + 1);
      if (turns.size === 1) answering.add(range.anchor);
      gathered.ranges.push((latest = range));
      surveyRangeCount++;
    },
  );
  const receive = (bytes: Uint8Array): void => {
    const ofTags = decoder.push(bytes);
    if (options.withTags) gathered.ranges.push(...ofTags);
  };

  const shareDone = (): number =>
    sum([...turns.values()]) / (TURNS_EACH * Math.max(turns.size, answering.size + 1) + 1);

  await withBoard(connect, { timeoutS: options.timeoutS, receive }, async (board) => {
    const gateway = (await board.getStatusIfAny()) && (await Gateway.open(board));
    if (gateway && familyOf(gateway.settings) !== Family.TwoWay) {
      throw new InputError(
        "anchors range with each other only in two-way ranging; configure the boards from a site file whose " +
          "ranging.scheme is double-sided or single-sided first",
      );
    }
    const poll = (): Promise<unknown> => Promise.all([board.askCore(), sleep(POLL_EVERY_MS)]);
    while (!decoder.health) await poll();
    const startS = decoder.latestS + (options.withTags ? TAG_LISTENING_S : 0);
    while (decoder.latestS < startS) {
      options.progress?.("Listening to the tags", 1 - (startS - decoder.latestS) / TAG_LISTENING_S);
      await poll();
    }
    if (options.withTags) warnIfCold(decoder.status, options.warn);
    inviter = new Inviter(board, gateway);
    while (Math.max(...turns.values()) <= TURNS_EACH && decoder.latestS < startS + LONGEST_SURVEY_S) {
      if (decoder.latestS > (latest?.timeS ?? startS) + GIVE_UP_AFTER_S) {
        throw new InputError(
          `no anchor ranged with another in ${GIVE_UP_AFTER_S} s; check that they are on and configured for this ` +
            `site, with ranging.scheme double-sided or single-sided, and that the board on ${board.port} reports over USB` +
            (gateway ? "" : "; a simulated site whose tags fill the air needs --engine firmware"),
        );
      }
      options.progress?.("Ranging between the anchors", shareDone());
      await inviter.invite(surveyRangeCount);
    }
  });
  return gathered;
}
