import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { type BiasFit, fitBias } from "../estimate/calibrate/bias.js";
import type { BiasTable } from "../estimate/calibrate/calibration.js";
import { formatCalibration } from "../files/calibration.js";
import { inputName } from "../files/input.js";
import { withOutput } from "../files/output.js";
import { readSamples } from "../files/samples.js";
import { biasReport } from "../web/report/bias.js";
import { centimetres, printSummary } from "./calibrate-summary.js";
import { keepWarnings, reportOption, writeReport } from "./report.js";

interface BiasFlags {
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

async function calibrateBias(samplesPath: string, flags: BiasFlags): Promise<void> {
  if (flags.output && flags.report && resolve(flags.output) === resolve(flags.report)) {
    throw new UsageError("--output and --report must be different files");
  }
  const { warn, messages } = keepWarnings();
  const summary = await withOutput(flags.output, [samplesPath], async (output) => {
    const { samples, obstructedCount } = await readSamples(samplesPath, warn);
    const fit = fitBias(samples, flags.by, warn);
    await writeReport(flags.report, [samplesPath], () =>
      biasReport(fit, inputName(samplesPath), obstructedCount, messages),
    );
    await output.write(formatCalibration({ bias: fit.table }));
    return describe(fit, obstructedCount);
  });
  printSummary(summary, flags.output);
}

export function addCalibrateBiasCommand(calibrate: Command): void {
  calibrate
    .command("bias")
    .description("find the noise and a bias table from ranges at known distances")
    .argument("<samples>", "true_m,range_m, and optionally rx_power_dbm and condition; - is standard input")
    .addOption(new Option("--by <input>", "what the table goes by").choices(["distance", "level"]).default("distance"))
    .option("-o, --output <file>", "write the calibration here instead of to standard output")
    .addOption(reportOption("the bias curve and the histogram of the errors"))
    .action(calibrateBias);
}
