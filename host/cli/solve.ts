import { once } from "node:events";
import type { Command } from "commander";
import { InputError } from "../errors.js";
import { openCore } from "../formats/core.js";
import { inputName } from "../formats/input.js";
import { readLog } from "../formats/log.js";
import { withOutput } from "../formats/output.js";
import type { Sink, Source } from "../pipeline.js";
import type { Fix, Range, Warn, Warning } from "../types.js";
import { MAX_REPLAY_RANGES, View } from "../view/view.js";
import { stopSignal } from "./interrupt.js";
import { addLogOptions, createLogEstimator, type LogFlags, logOptionsOf } from "./kits.js";
import { addSolveOptions, loadSolveOptions, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { addOutputOptions, keepChosenTags, type OutputFlags, solveToOutputs } from "./outputs.js";
import { addViewOptions, showView, type ViewFlags, warnOnPageToo } from "./view.js";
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
  flags: SolveFlags & LogFlags & ViewFlags & OutputFlags & { core?: string },
): Promise<void> {
  refuseSharedStandardInput([logPath, flags.anchors, flags.site, flags.core, ...(flags.calibration ?? [])]);
  const { options, site, inputs } = await loadSolveOptions(flags, true);
  const core = flags.core === undefined ? undefined : (await openCore(flags.core, { needsBank: true })).module;
  inputs.push(flags.core);
  const tally = new Tally();
  const view = flags.view
    ? new View({ source: `Replay of ${inputName(logPath)}`, room: options.bounds, core })
    : undefined;
  const warn = warnOnPageToo(tally.warn, view);
  // Someone who asked for the page does not want a terminal full of numbers as well.
  const isPageOnly = view && flags.output === undefined && process.stdout.isTTY;
  await withOutput(flags.output, [logPath, ...inputs], async (output) => {
    const log = readLog(logPath, { ...logOptionsOf(flags), anchors: options.anchors, warn });
    const source = tally.count(keepChosenTags(log, flags, inputName(logPath)));
    const pipeline = { source, estimator: createLogEstimator({ ...options, core, warn }, view), sinks: [tally] };
    await solveToOutputs(pipeline, isPageOnly ? undefined : output, flags, { options, site, inputs, warn });
    if (tally.fixCount === 0) throw new InputError(`${inputName(logPath)} gave no position: ${tally.reasonForNoFix}`);
  });
  console.error(`Solved ${tally.summary}.`);
  if (view) await replay(view, flags);
}

export function addSolveCommand(program: Command): void {
  const command = program
    .command("solve")
    .description("turn a log of ranges into positions")
    .argument("<log>", "a range CSV, a capture or another kit's log; - is standard input");
  addOutputOptions(addLogOptions(addSolveOptions(command)));
  command.option("--core <module>", "filter the ranges with this core's bank, even if the log has filtered ones");
  addViewOptions(command, "then replay it in a browser").action(runSolve);
}
