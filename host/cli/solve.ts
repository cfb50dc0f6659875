import type { Command } from "commander";
import { createCalibratedEstimator } from "../calibrate/apply.js";
import { InputError } from "../errors.js";
import { inputName } from "../formats/input.js";
import { readLog } from "../formats/log.js";
import { withOutput } from "../formats/output.js";
import { positionsWriter } from "../formats/writers.js";
import { runPipeline, type Sink, type Source } from "../pipeline.js";
import { givesVelocity } from "../solve/estimator.js";
import type { Fix, Range, Warn, Warning } from "../types.js";
import { addSolveOptions, loadSolveOptions, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { printable, printWarning } from "./warnings.js";

/** The estimator's warnings that explain a missing fix, the most telling first. */
const REASON_CODES = ["unknown-anchor", "collinear-anchors", "too-few-anchors", "implausible-range"];

/** Counts what goes in and comes out. */
class Tally implements Sink {
  rangeCount = 0;
  fixCount = 0;
  readonly #tags = new Set<string>();
  readonly #firstWarnings = new Map<string, Warning>();

  readonly warn: Warn = (warning) => {
    if (!this.#firstWarnings.has(warning.code)) this.#firstWarnings.set(warning.code, warning);
    printWarning(warning);
  };

  async *count(source: Source): AsyncGenerator<readonly Range[]> {
    for await (const ranges of source) {
      this.rangeCount += ranges.length;
      yield ranges;
    }
  }

  write(fixes: readonly Fix[]): void {
    this.fixCount += fixes.length;
    for (const { tag } of fixes) this.#tags.add(tag);
  }

  get summary(): string {
    const fixes = `${this.fixCount} position${this.fixCount === 1 ? "" : "s"}`;
    return `${fixes} of ${this.#tags.size} tag${this.#tags.size === 1 ? "" : "s"} from ${this.rangeCount} ranges`;
  }

  get reasonForNoFix(): string {
    if (this.rangeCount === 0) return "it holds no ranges";
    const warning = REASON_CODES.map((code) => this.#firstWarnings.get(code)).find(Boolean);
    return printable(warning?.message ?? "no tag heard enough anchors at one time");
  }
}

async function runSolve(logPath: string, flags: SolveFlags & { output?: string }): Promise<void> {
  refuseSharedStandardInput([logPath, flags.anchors, flags.site, ...(flags.calibration ?? [])]);
  const { options, inputs } = await loadSolveOptions(flags);
  const tally = new Tally();
  await withOutput(flags.output, [logPath, ...inputs], async (output) => {
    const source = tally.count(readLog(logPath, { anchors: options.anchors, warn: printWarning }));
    await runPipeline(source, createCalibratedEstimator({ ...options, warn: tally.warn }), [
      positionsWriter(output, givesVelocity(options.method)),
      tally,
    ]);
    if (tally.fixCount === 0) throw new InputError(`${inputName(logPath)} gave no position: ${tally.reasonForNoFix}`);
  });
  console.error(`Solved ${tally.summary}.`);
}

export function addSolveCommand(program: Command): void {
  const command = program
    .command("solve")
    .description("turn a log of ranges into positions")
    .argument("<log>", "a range CSV or a capture; - is standard input");
  addSolveOptions(command).option("-o, --output <file>", "write here instead of to standard output").action(runSolve);
}
