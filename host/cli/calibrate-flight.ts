import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { refusePaired } from "../base/range-kind.js";
import type { Range } from "../base/types.js";
import { type CalibratedSolveOptions, RangeCorrector } from "../estimate/calibrate/apply.js";
import { findClockOffsetS, pairWithTruth } from "../estimate/calibrate/flight-samples.js";
import { type AnchorFit, fitFlight } from "../estimate/calibrate/flight.js";
import { formatCalibration } from "../files/calibration.js";
import { inputName } from "../files/input.js";
import { readLog } from "../files/log.js";
import { withOutput } from "../files/output.js";
import { readPositions } from "../files/positions.js";
import { refuseToReplaceSite } from "../files/site-edit.js";
import { centimetres, printSummary } from "./calibrate-summary.js";
import {
  addLogOptions,
  addTruthOptions,
  type LogFlags,
  logOptionsOf,
  type TruthFlags,
  truthOptionsOf,
} from "./kits.js";
import { addAnchorOptions, loadSolveOptions, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { announce } from "./progress.js";
import { printable, printWarning as warn } from "./warnings.js";

interface FlightFlags extends SolveFlags, LogFlags, TruthFlags {
  truth: string;
  alignClock?: boolean;
  output?: string;
}

function describe(fits: readonly AnchorFit[], clockOffsetS?: number): string {
  const line = (cells: string[]): string => cells.map((cell) => cell.padStart(13)).join("");
  return [
    ...(clockOffsetS === undefined ? [] : [`Added ${clockOffsetS.toFixed(3)} s to the log's times.`]),
    line(["anchor", "ranges", "before, cm", "after, cm", "scatter, cm"]),
    ...fits.map(({ correction, sampleCount, errorBeforeM, errorAfterM, scatterM }) =>
      line([printable(correction.id), `${sampleCount}`, ...[errorBeforeM, errorAfterM, scatterM].map(centimetres)]),
    ),
  ].join("\n");
}

/** After the delays and the bias table in force, but not the flight corrections that the new ones will replace. */
async function readCorrectedRanges(path: string, options: CalibratedSolveOptions, flags: LogFlags): Promise<Range[]> {
  const corrector = new RangeCorrector({ ...options, calibration: { ...options.calibration, flight: undefined } });
  const ranges: Range[] = [];
  for await (const batch of readLog(path, { ...logOptionsOf(flags), anchors: options.anchors, warn })) {
    refusePaired(batch, inputName(path), "a flight calibration");
    for (const range of batch) ranges.push(corrector.correct(range));
  }
  if (ranges.length === 0) throw new InputError(`${inputName(path)} holds no ranges`);
  return ranges;
}

async function calibrateFlight(logPath: string, flags: FlightFlags): Promise<void> {
  refuseSharedStandardInput([logPath, flags.truth, flags.anchors, flags.site, ...(flags.calibration ?? [])]);
  await refuseToReplaceSite(flags.output, "choose another name");
  const { options, inputs } = await loadSolveOptions(flags);
  const summary = await withOutput(flags.output, [logPath, flags.truth, ...inputs], async (output) => {
    const truth = await readPositions(flags.truth, warn, truthOptionsOf(flags));
    const ranges = await readCorrectedRanges(logPath, options, flags);
    announce("Fitting the corrections");
    const clockOffsetS = flags.alignClock ? findClockOffsetS(ranges, truth, options) : undefined;
    const fits = fitFlight(pairWithTruth(ranges, truth, clockOffsetS ?? 0, warn), options.anchors, warn);
    await output.write(formatCalibration({ flight: fits.map(({ correction }) => correction) }));
    return describe(fits, clockOffsetS);
  });
  printSummary(summary, flags.output);
}

export function addCalibrateFlightCommand(calibrate: Command): void {
  const command = calibrate
    .command("flight")
    .description("find each anchor's correction from a flight with motion-capture truth")
    .argument("<log>", "a range table, a capture, another kit's log or a ROS bag; - is standard input");
  addTruthOptions(addLogOptions(addAnchorOptions(command)))
    .requiredOption(
      "--truth <file>",
      "the true path, in the anchors' frame: time_s,tag,x_m,y_m,z_m, or TUM, Motive, Vicon or a ROS bag",
    )
    .option("--align-clock", "first find the offset between the log's clock and the truth's")
    .option("-o, --output <file>", "write the calibration here instead of to standard output")
    .action(calibrateFlight);
}
