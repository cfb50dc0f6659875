import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { DEFAULT_TIMEOUT_S } from "../boards/usb/client.js";
import { RangeCorrector, unlessCorrected } from "../estimate/calibrate/apply.js";
import { type BiasFit, fitBias } from "../estimate/calibrate/bias.js";
import type { BiasTable } from "../estimate/calibrate/calibration.js";
import { formatCalibration } from "../files/calibration.js";
import { inputName, STANDARD_STREAM } from "../files/input.js";
import { withOutput } from "../files/output.js";
import { readUnsurveyedSite } from "../files/site.js";
import { nameCalibrationInSite, refuseToReplaceSite, siteToSaveIn } from "../files/site-edit.js";
import { setDelayTicksOf } from "../site/schema.js";
import { biasReport } from "../web/report/bias.js";
import { parseSampleFile, readSampleFiles, recordSamples, type SampleFile, type SampleFlags } from "./bias-source.js";
import { centimetres, printSummary } from "./calibrate-summary.js";
import { addLogOptions } from "./kits.js";
import { addCalibrationFiles, calibrationOption, refuseSharedStandardInput, timeoutOption } from "./options.js";
import { announce } from "./progress.js";
import { keepWarnings, reportOption, writeReport } from "./report.js";
import { saveOption, saySaved } from "./saving.js";

interface BiasFlags extends SampleFlags {
  record?: string;
  site?: string;
  calibration?: string[];
  save?: boolean;
  by: BiasTable["by"];
  output?: string;
  report?: string;
}

function describe(fit: BiasFit, obstructedCount: number): string {
  const { by, rows, noiseSigmaM } = fit.table;
  const line = (input: string, bias: string): string => input.padStart(11) + bias.padStart(10);
  const leftOut = obstructedCount > 0 ? `, leaving out ${obstructedCount} with no line of sight` : "";
  return [
    `Used ${fit.sampleCount} samples at ${fit.distanceCount} distance${fit.distanceCount === 1 ? "" : "s"}${leftOut}.`,
    `Noise σ: ${centimetres(noiseSigmaM)} cm`,
    line(by === "level" ? "level, dBm" : "measured, m", "bias, cm"),
    ...rows.map(([at, biasM]) => line(at.toFixed(2), centimetres(biasM))),
    `Median error of these samples: ${centimetres(fit.errorBeforeM)} cm before, ${centimetres(fit.errorAfterM)} cm after.`,
  ].join("\n");
}

function checkUsage(files: readonly SampleFile[], { record, port, output, report, save }: BiasFlags): void {
  if (files.length > 0 === (record !== undefined)) {
    throw new UsageError(
      "give a table of samples or logs with their distances, as in a.bin=1.5, or else --record FILE",
    );
  }
  if (port !== undefined && record === undefined) throw new UsageError("--port goes with --record");
  if (save && (output ?? STANDARD_STREAM) === STANDARD_STREAM) {
    throw new UsageError("--save names the calibration's file in the site file, so give that file with -o");
  }
  const paths = [output, report, record].flatMap((path) => (path ? resolve(path) : []));
  if (new Set(paths).size < paths.length)
    throw new UsageError("--output, --report and --record must be different files");
}

async function calibrateBias(files: SampleFile[], flags: BiasFlags): Promise<void> {
  checkUsage(files, flags);
  const paths = files.map(({ path }) => path);
  refuseSharedStandardInput([...paths, flags.site]);
  await refuseToReplaceSite(flags.output, "give -o another name, and the site file to --site, with --save");
  const savePath = flags.save ? siteToSaveIn(flags.site) : undefined;
  const { warn: warnOfAll, messages } = keepWarnings();
  const site = flags.site === undefined ? undefined : await readUnsurveyedSite(flags.site, warnOfAll);
  const calibration = await addCalibrationFiles(site?.calibration ?? { paths: [] }, flags.calibration);
  // Only the delays: the new table will replace any earlier one.
  const known = {
    anchors: [],
    calibration: { delays: calibration.delays },
    setDelayTicks: site && setDelayTicksOf(site),
  };
  const warn = unlessCorrected(warnOfAll, known);
  const job = { flags, corrector: new RangeCorrector({ ...known, warn }), baud: site?.ranging.baud, warn };
  const inputs = [...paths, flags.site, ...calibration.paths];

  const summary = await withOutput(flags.output, inputs, async (output) => {
    const { samples, obstructedCount } = await (flags.record === undefined
      ? readSampleFiles(files, job)
      : recordSamples(flags.record, job));
    announce("Fitting the table");
    const fit = fitBias(samples, flags.by, warn);
    const source = flags.record ?? paths.map(inputName).join(", ");
    await writeReport(flags.report, inputs, () => biasReport(fit, source, obstructedCount, messages));
    await output.write(formatCalibration({ bias: fit.table }));
    return describe(fit, obstructedCount);
  });
  printSummary(summary, flags.output);
  if (savePath === undefined || flags.output === undefined) return;
  saySaved(`the name of ${flags.output}`, savePath, await nameCalibrationInSite(savePath, flags.output));
}

export function addCalibrateBiasCommand(calibrate: Command): void {
  const command = calibrate
    .command("bias")
    .description("find the noise and a bias table from ranges at known distances")
    .argument(
      "[samples...]",
      "logs with their true distances, as in a.bin=1.5, or a table of true_m,range_m; - is standard input",
      parseSampleFile,
    )
    .option(
      "--record <file>",
      "ask for one distance after another, record each, and keep the samples in this new table",
    )
    .option("--anchor <id>", "the anchor to which the distances were measured, if there are several")
    .option("--tag <id>", "the tag, if there are several")
    .option("--site <file>", "site file (YAML), for the antenna delays that the boards lack")
    .addOption(calibrationOption())
    .addOption(saveOption("the name of the -o file"))
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S));
  addLogOptions(command)
    .addOption(new Option("--by <input>", "what the table goes by").choices(["distance", "level"]).default("distance"))
    .option("-o, --output <file>", "write the calibration here instead of to standard output")
    .addOption(reportOption("the bias curve and the histogram of the errors"))
    .action(calibrateBias);
}
