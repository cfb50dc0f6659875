/** What `demo` and `simulate` share. */
import { Argument, type Command } from "commander";
import { type CalibratedSolveOptions, createCalibratedEstimator } from "../calibrate/apply.js";
import { type Core, openCore } from "../formats/core.js";
import { formatErrorTable } from "../formats/evaluation.js";
import { runPipeline, type Sink } from "../pipeline.js";
import { BUILT_IN_SCENARIOS, DEFAULT_SCENARIO } from "../sim/built-in.js";
import type { EngineFactory } from "../sim/engine.js";
import { type RunOptions, runSteps } from "../sim/run.js";
import type { Scoreboard } from "../sim/scoreboard.js";
import type { Simulation, Step } from "../sim/simulation.js";
import { createWasmEngine } from "../sim/wasm-engine.js";
import { anchorsOf, setDelayTicksOf } from "../site/schema.js";
import type { Range } from "../types.js";
import { integerParser, parsePositiveNumber } from "./options.js";
import { printWarning } from "./warnings.js";

export interface SimulationFlags {
  seconds?: number;
  seed: number;
  core?: string;
}

export function addSimulationOptions(command: Command): Command {
  const names = [...BUILT_IN_SCENARIOS.keys()].join(", ");
  return command
    .addArgument(new Argument("[scenario]", `a scenario file, or one of: ${names}`).default(DEFAULT_SCENARIO))
    .option("--seconds <n>", "stop after this much simulated time", parsePositiveNumber)
    .option("--seed <n>", "the same seed gives the same run", integerParser(0, 2 ** 32 - 1), 1)
    .option("--core <module>", "run this core on every node, in place of the built-in one");
}

export async function coreOf(flags: SimulationFlags): Promise<Core | undefined> {
  return flags.core === undefined ? undefined : openCore(flags.core);
}

export function wasmEngineWith(core: Core | undefined): EngineFactory {
  return (world, onSerial) => createWasmEngine(world, onSerial, core?.module);
}

export function solveOptionsOf({ scenario }: Simulation): CalibratedSolveOptions {
  return {
    anchors: anchorsOf(scenario),
    side: scenario.side,
    bounds: scenario.room,
    calibration: scenario.calibration,
    setDelayTicks: setDelayTicksOf(scenario),
    warn: printWarning,
  };
}

/** Runs the simulation as the pipeline's source. The solver sees what the serial line carried, and nothing else. */
export function trackSimulation(
  simulation: Simulation,
  options: RunOptions,
  onStep: (step: Step) => void | Promise<void>,
  sinks: Sink[],
  estimator = createCalibratedEstimator(solveOptionsOf(simulation)),
): Promise<void> {
  async function* source(): AsyncGenerator<Range[]> {
    for await (const step of runSteps(simulation, options)) {
      await onStep(step);
      yield step.ranges;
    }
  }
  return runPipeline(source(), estimator, sinks);
}

export function describeRun(simulation: Simulation, scoreboard: Scoreboard): string {
  const { timeS } = simulation;
  const counted = (count: number, name: string): string => `${count} ${name} (${Math.round(count / (timeS || 1))}/s)`;
  const summary = scoreboard.summary();
  return (
    `Simulated ${timeS.toFixed(1)} s: ${counted(simulation.decoder.counters.ranges, "ranges")}, ` +
    `${counted(scoreboard.fixCount, "fixes")}\n${summary ? formatErrorTable(summary) : ""}`
  ).trimEnd();
}
