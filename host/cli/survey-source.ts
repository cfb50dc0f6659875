/** Where `survey` and `calibrate delays` get their ranges: from a log, or live from the site. */
import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { refusePaired } from "../base/range-kind.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { DEFAULT_TIMEOUT_S } from "../boards/usb/client.js";
import { gatherSurveyRanges, type SurveyRanges } from "../boards/usb/survey.js";
import { inputName } from "../files/input.js";
import { readLog } from "../files/log.js";
import { timeoutOption } from "./options.js";
import { showProgress } from "./progress.js";
import { printWarning as warn } from "./warnings.js";

export interface SourceFlags {
  port?: string;
  timeout: number;
}

export function addSourceOptions(command: Command): Command {
  return command
    .argument("[log]", "ranges that were already measured, in place of --port")
    .addOption(new Option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)"))
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S));
}

export async function loadRanges(
  log: string | undefined,
  { port, timeout }: SourceFlags,
  live: { withTags: boolean; baud?: number },
): Promise<SurveyRanges> {
  if (log === undefined) {
    const connect = connectorFor(port, baudRatesFrom(live.baud));
    console.error("The anchors take a second each to range with each other. Tags get no positions meanwhile.");
    return gatherSurveyRanges(connect, { withTags: live.withTags, timeoutS: timeout, warn, progress: showProgress });
  }
  if (port !== undefined) throw new UsageError("give a log or --port, not both");
  const batches = [];
  for await (const batch of readLog(log, { warn })) {
    refusePaired(batch, inputName(log), live.withTags ? "finding antenna delays" : "a survey");
    batches.push(batch);
  }
  return { ranges: batches.flat(), isCalibrated: false };
}
