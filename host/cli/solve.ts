import { once } from "node:events";
import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { withSamples } from "../base/merge.js";
import { solveToOutputs } from "../bridges/log-outputs.js";
import { type OutputChoice } from "../bridges/output-choice.js";
import { keepChosenTags } from "../bridges/tag-share.js";
import { unlessCorrected } from "../estimate/calibrate/apply.js";
import { Tally } from "../estimate/tally.js";
import { openCore } from "../files/core.js";
import { inputName } from "../files/input.js";
import { createLogEstimator } from "../files/kits/log-estimator.js";
import { readLog } from "../files/log.js";
import { withOutput } from "../files/output.js";
import { warnOnPageToo, watchedBy } from "../web/live/feed.js";
import { MAX_REPLAY_RANGES, View } from "../web/live/view.js";
import { stopSignal } from "./interrupt.js";
import { addLogOptions, type LogFlags, logOptionsOf } from "./kits.js";
import { addSolveOptions, loadSolveOptions, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { addOutputOptions } from "./outputs.js";
import { addSensorOptions, openSensorLogs, type SensorFlags } from "./sensors.js";
import { addViewOptions, showView, type ViewFlags } from "./view.js";
import { printable, printNews, printWarning } from "./warnings.js";

async function replay(view: View, flags: ViewFlags): Promise<void> {
  if (view.history.rangeCount > MAX_REPLAY_RANGES) {
    printWarning({ code: "long-replay", message: `the page shows only the first ${MAX_REPLAY_RANGES} ranges` });
  }
  const signal = stopSignal();
  const server = await showView(view, flags, console.error);
  console.error("Ctrl-C stops.");
  if (!signal.aborted) await once(signal, "abort");
  server.close();
}

async function runSolve(
  logPath: string,
  flags: SolveFlags & LogFlags & SensorFlags & ViewFlags & OutputChoice & { core?: string },
): Promise<void> {
  refuseSharedStandardInput([
    logPath,
    flags.anchors,
    flags.site,
    flags.core,
    flags.imu,
    flags.altitude,
    ...(flags.calibration ?? []),
  ]);
  const { options, site, inputs } = await loadSolveOptions(flags, true);
  const core = flags.core === undefined ? undefined : (await openCore(flags.core, { needsBank: true })).module;
  inputs.push(flags.core, flags.imu, flags.altitude);
  const tally = new Tally(printWarning);
  const view = flags.view
    ? new View({ source: `Replay of ${inputName(logPath)}`, room: options.bounds, core })
    : undefined;
  const warn = unlessCorrected(warnOnPageToo(tally.warn, view), options);
  // Someone who asked for the page does not want a terminal full of numbers as well.
  const isPageOnly = view && flags.output === undefined && process.stdout.isTTY;
  await withOutput(flags.output, [logPath, ...inputs], async (output) => {
    // Between moving nodes, any id may stand at either end of a range.
    const anchors = options.relative ? [] : options.anchors;
    const log = readLog(logPath, { ...logOptionsOf(flags), anchors, warn });
    const ranges = tally.count(keepChosenTags(log, flags, inputName(logPath)));
    const pipeline = {
      source: withSamples(ranges, openSensorLogs(flags, warn), warn),
      estimator: createLogEstimator({ ...options, core, warn }, watchedBy(view)),
      sinks: [tally],
    };
    const job = { options, site, inputs, warn, say: printNews };
    const summaries = await solveToOutputs(pipeline, isPageOnly ? undefined : output, flags, job);
    for (const summary of summaries) console.error(printable(summary));
    if (tally.fixCount === 0)
      throw new InputError(`${inputName(logPath)} gave no position: ${printable(tally.reasonForNoFix)}`);
  });
  console.error(`Solved ${tally.summary}.`);
  if (view) await replay(view, flags);
}

export function define(command: Command): void {
  command.argument("<log>", "a range CSV, a capture or another kit's log; - is standard input");
  addOutputOptions(addSensorOptions(addLogOptions(addSolveOptions(command))));
  command.option("--core <module>", "filter the ranges with this core's bank, even if the log has filtered ones");
  addViewOptions(command, "then replay it in a browser").action(runSolve);
}
