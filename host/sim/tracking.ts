/** A simulation as the source of the pipeline. */
import { type Estimator, runPipeline, type Sink } from "../base/pipeline.js";
import type { Range, Warn } from "../base/types.js";
import type { CalibratedSolveOptions } from "../estimate/calibrate/apply.js";
import { solveOptionsOfSite } from "../site/solve-options.js";
import { type RunOptions, runSteps } from "./run.js";
import type { Simulation, Step } from "./simulation.js";

export function solveOptionsOf({ scenario }: Simulation, warn: Warn): CalibratedSolveOptions {
  return { ...solveOptionsOfSite(scenario), warn };
}

/** The solver sees what the serial line carried, and nothing else. */
export function trackSimulation(
  simulation: Simulation,
  options: RunOptions,
  onStep: (step: Step) => void | Promise<void>,
  sinks: Sink[],
  estimator: Estimator,
): Promise<void> {
  async function* source(): AsyncGenerator<Range[]> {
    for await (const step of runSteps(simulation, options)) {
      await onStep(step);
      yield step.ranges;
    }
  }
  return runPipeline(source(), estimator, sinks);
}
