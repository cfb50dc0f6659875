import type { Command } from "commander";
import { UsageError } from "../errors.js";
import { evaluate } from "../evaluate/evaluate.js";
import { formatEvaluation, formatEvaluationJson } from "../formats/evaluation.js";
import { STANDARD_STREAM } from "../formats/input.js";
import { withOutput } from "../formats/output.js";
import { readPositions } from "../formats/positions.js";
import { printWarning } from "./warnings.js";

interface EvalFlags {
  truth: string;
  align?: boolean;
  json?: boolean;
}

async function runEval(positionsPath: string, flags: EvalFlags): Promise<void> {
  if (positionsPath === STANDARD_STREAM && flags.truth === STANDARD_STREAM) {
    throw new UsageError("the positions and the truth cannot both come from standard input");
  }
  await withOutput(STANDARD_STREAM, [positionsPath, flags.truth], async (output) => {
    const truth = await readPositions(flags.truth, printWarning);
    const positions = await readPositions(positionsPath, printWarning);
    const evaluation = evaluate(positions, truth, { align: flags.align, warn: printWarning });
    await output.write(flags.json ? formatEvaluationJson(evaluation) : formatEvaluation(evaluation));
  });
}

export function addEvalCommand(program: Command): void {
  program
    .command("eval")
    .description("compare positions with the true path")
    .argument("<positions>", "positions as solve and track write them; - is standard input")
    .requiredOption("--truth <file>", "the true path: time_s,tag,x_m,y_m,z_m")
    .option("--align", "first find the clock offset and the rigid transform between the two")
    .option("--json", "print JSON, in metres")
    .action(runEval);
}
