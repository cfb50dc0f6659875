import { once } from "node:events";
import { existsSync, statSync } from "node:fs";
import type { Command } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { withSamples } from "../base/merge.js";
import { estimate, runPipeline, type Source } from "../base/pipeline.js";
import type { Reading, Warn } from "../base/types.js";
import { solveToOutputs } from "../bridges/log-outputs.js";
import { type OutputChoice } from "../bridges/output-choice.js";
import { keepChosenTags } from "../bridges/tag-share.js";
import { unlessCorrected } from "../estimate/calibrate/apply.js";
import { methodWithImu } from "../estimate/fusion/method-choice.js";
import { givesVelocity, type MethodName, METHODS } from "../estimate/solve/estimator.js";
import { Tally } from "../estimate/tally.js";
import { openCore } from "../files/core.js";
import { inputName, STANDARD_STREAM } from "../files/input.js";
import { createLogEstimator } from "../files/kits/log-estimator.js";
import { readReadings } from "../files/log.js";
import { withOutput } from "../files/output.js";
import { readPositions } from "../files/positions.js";
import { recordsImu } from "../files/sensor-recording.js";
import { warnOnPageToo, watchedBy } from "../web/live/feed.js";
import { addReplayTruth, Replay } from "../web/live/replay.js";
import { MAX_REPLAY_RANGES, type View } from "../web/live/view.js";
import { stopSignal } from "./interrupt.js";
import {
  addLogOptions,
  addTruthOptions,
  type LogFlags,
  logOptionsOf,
  type TruthFlags,
  truthOptionsOf,
} from "./kits.js";
import { addSolveOptions, loadSolveOptions, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { addOutputOptions } from "./outputs.js";
import { addSensorOptions, imuOffsetOf, openSensorLogs, type SensorFlags } from "./sensors.js";
import { addViewOptions, showView, type ViewFlags, viewOf } from "./view.js";
import { printable, printNews, printWarning } from "./warnings.js";

type LogSolveFlags = SolveFlags &
  LogFlags &
  SensorFlags &
  TruthFlags &
  ViewFlags &
  OutputChoice & { core?: string; truth?: string };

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

/** A pipe cannot be read a second time. */
const isOnDisk = (path: string | undefined): boolean =>
  path === undefined || (path !== STANDARD_STREAM && existsSync(path) && statSync(path).isFile());

/** Also a folder, as a ROS 2 bag is, and a missing file, of which its reader will tell. */
const isRereadable = (path: string | undefined): boolean =>
  path === undefined ||
  isOnDisk(path) ||
  (path !== STANDARD_STREAM && (!existsSync(path) || statSync(path).isDirectory()));

async function runSolve(logPath: string, flags: LogSolveFlags): Promise<void> {
  const logs = [logPath, flags.imu, flags.altitude];
  refuseSharedStandardInput([
    ...logs,
    flags.anchors,
    flags.site,
    flags.core,
    flags.truth,
    ...(flags.calibration ?? []),
  ]);
  if (flags.truth !== undefined && !flags.view) {
    throw new UsageError("--truth is for the replay, so add --view; to measure the error, use uwbloc eval");
  }
  if (flags.imuOffset === "auto" && ![logPath, flags.imu].every(isRereadable)) {
    throw new UsageError("--imu-offset auto reads both logs twice, so neither can be a pipe");
  }
  const { options, site, inputs } = await loadSolveOptions(flags, true);
  if (flags.truth !== undefined && options.relative && options.anchors.length === 0) {
    throw new UsageError("with no known positions the frame is not the truth's; compare them with uwbloc eval --shape");
  }
  const isRecorded = givesVelocity(options.method ?? "tracker") && (await recordsImu(logPath));
  if (isRecorded && flags.imu !== undefined)
    throw new UsageError(`${inputName(logPath)} holds an IMU's samples already; leave --imu out`);
  const imu = isRecorded ? logPath : flags.imu;
  if (imu !== undefined) options.method = methodWithImu(options);
  const core = flags.core === undefined ? undefined : (await openCore(flags.core, { needsBank: true })).module;
  inputs.push(flags.core, flags.imu, flags.altitude, flags.truth);
  const truth =
    flags.truth === undefined ? undefined : await readPositions(flags.truth, printWarning, truthOptionsOf(flags));
  const methods = !options.relative && logs.every(isOnDisk) ? METHODS : undefined;
  const view = flags.view
    ? await viewOf({ source: `Replay of ${inputName(logPath)}`, core, methods }, site, flags.site)
    : undefined;

  function read(warn?: Warn): Source<Reading> {
    // Between moving nodes, any id may stand at either end of a range.
    const anchors = options.relative ? [] : options.anchors;
    return keepChosenTags(readReadings(logPath, { ...logOptionsOf(flags), anchors, warn }), flags, inputName(logPath));
  }

  const imuOffsetS = await imuOffsetOf(flags, () =>
    estimate(read(), createLogEstimator({ ...options, method: "smoother", warn: () => {} })),
  );

  function pipelineOf(
    method: MethodName | undefined,
    tally: Tally,
    into?: View,
  ): Parameters<typeof solveToOutputs>[0] & { warn: Warn } {
    const warn = unlessCorrected(warnOnPageToo(tally.warn, into), options);
    const source = withSamples(tally.count(read(warn)), openSensorLogs(flags, imuOffsetS, warn), warn);
    return {
      source,
      estimator: createLogEstimator({ ...options, method, core, warn }, watchedBy(into)),
      sinks: [tally],
      warn,
    };
  }

  function conclude(tally: Tally, into?: View): void {
    if (tally.fixCount === 0)
      throw new InputError(`${inputName(logPath)} gave no position: ${printable(tally.reasonForNoFix)}`);
    if (into && truth) addReplayTruth(into.history, truth);
  }

  const tally = new Tally(printWarning);
  // Someone who asked for the page does not want a terminal full of numbers as well.
  const isPageOnly = view && flags.output === undefined && process.stdout.isTTY;
  await withOutput(flags.output, [logPath, ...inputs], async (output) => {
    const pipeline = pipelineOf(options.method, tally, view);
    const job = { options, site, inputs, warn: pipeline.warn, say: printNews };
    const summaries = await solveToOutputs(pipeline, isPageOnly ? undefined : output, { ...flags, imu }, job);
    for (const summary of summaries) console.error(printable(summary));
    conclude(tally, view);
  });
  console.error(`Solved ${tally.summary}.`);
  if (!view) return;
  if (methods) {
    view.demo = new Replay(view, options.method ?? METHODS[0], async (method, into) => {
      const quiet = new Tally(() => {});
      const { source, estimator, sinks } = pipelineOf(method, quiet, into);
      await runPipeline(source, estimator, sinks);
      conclude(quiet, into);
    });
  }
  await replay(view, flags);
}

export function define(command: Command): void {
  command.argument("<log>", "a range table, a capture, another kit's log or a ROS bag; - is standard input");
  addOutputOptions(addSensorOptions(addLogOptions(addSolveOptions(command))));
  command.option("--core <module>", "filter the ranges with this core's bank, even if the log has filtered ones");
  addViewOptions(command, "then replay it in a browser");
  addTruthOptions(command.option("--truth <file>", "the true path, to show in the replay")).action(runSolve);
}
