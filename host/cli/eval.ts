import { type Command, Option } from "commander";
import { InputError } from "../base/errors.js";
import type { Warn } from "../base/types.js";
import { compare } from "../estimate/evaluate/evaluate.js";
import { formatEvaluations, formatEvaluationsJson } from "../files/evaluation.js";
import { inputName, STANDARD_STREAM } from "../files/input.js";
import { withOutput } from "../files/output.js";
import { readPositions } from "../files/positions.js";
import { type ComparedFile, evaluationReport } from "../web/report/evaluation.js";
import { addTruthOptions, type TruthFlags, truthOptionsOf } from "./kits.js";
import { refuseSharedStandardInput } from "./options.js";
import { announce } from "./progress.js";
import { keepWarnings, reportOption, writeReport } from "./report.js";
import { printable } from "./warnings.js";

interface EvalFlags extends TruthFlags {
  truth: string;
  align?: boolean;
  shape?: boolean;
  json?: boolean;
  report?: string;
}

async function compareFiles(paths: string[], flags: EvalFlags, warn: Warn): Promise<ComparedFile[]> {
  const truth = await readPositions(flags.truth, warn, truthOptionsOf(flags));
  const files: ComparedFile[] = [];
  for (const path of paths) {
    const name = inputName(path);
    const positions = await readPositions(path, warn, { isEstimate: true });
    const named = (message: string): string => (paths.length > 1 ? `${name}: ${message}` : message);
    const warnOfFile: Warn = (warning) => warn({ ...warning, message: named(warning.message) });
    announce(`Comparing ${name} with the truth`);
    try {
      files.push({ name, ...compare(positions, truth, { align: flags.align, shape: flags.shape, warn: warnOfFile }) });
    } catch (error) {
      throw error instanceof InputError ? new InputError(named(error.message)) : error;
    }
  }
  return files;
}

async function runEval(paths: string[], flags: EvalFlags): Promise<void> {
  const inputs = [...paths, flags.truth];
  refuseSharedStandardInput(inputs);
  await withOutput(STANDARD_STREAM, inputs, async (output) => {
    const { warn, messages } = keepWarnings();
    const files = await compareFiles(paths, flags, warn);
    await writeReport(flags.report, inputs, () => evaluationReport(files, inputName(flags.truth), messages));
    await output.write(
      flags.json
        ? formatEvaluationsJson(files)
        : formatEvaluations(files.map((file) => ({ ...file, name: printable(file.name) }))),
    );
  });
}

export function define(command: Command): void {
  command
    .argument("<positions...>", "one or more files as solve and track write them; - is standard input")
    .requiredOption("--truth <file>", "the true path: time_s,tag,x_m,y_m,z_m, or TUM, Motive, Vicon or a ROS bag");
  addTruthOptions(command)
    .option("--align", "first find the clock offset and the rigid transform between the two")
    .addOption(
      new Option("--shape", "compare the shape of the group: align it anew at each instant").conflicts("align"),
    )
    .option("--json", "print JSON, in metres")
    .addOption(reportOption("the paths, the errors and their statistics"))
    .action(runEval);
}
