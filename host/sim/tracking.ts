/** A simulation as the source of the pipeline. */
import { type Estimator, runPipeline, type Sink } from "../base/pipeline.js";
import type { Reading, Warn } from "../base/types.js";
import type { CalibratedSolveOptions } from "../estimate/calibrate/apply.js";
import { solveOptionsOfSite } from "../site/solve-options.js";
import { type RunOptions, runSteps } from "./run.js";
import type { Simulation, Step } from "./simulation.js";

export function solveOptionsOf({ scenario }: Simulation, warn: Warn): CalibratedSolveOptions {
  const options = { ...solveOptionsOfSite(scenario), warn };
  return scenario.simulation.imu && !options.relative ? { ...options, method: "tracker" } : options;
}

/** The solver sees what the serial line carried and what the sensors gave, and nothing else. */
export function trackSimulation(
  simulation: Simulation,
  options: RunOptions,
  onStep: (step: Step) => void | Promise<void>,
  sinks: Sink[],
  estimator: Estimator,
): Promise<void> {
  async function* source(): AsyncGenerator<Reading[]> {
    for await (const step of runSteps(simulation, options)) {
      await onStep(step);
      yield step.samples.length === 0
        ? step.ranges
        : [...step.samples, ...step.ranges].sort((a, b) => a.timeS - b.timeS);
    }
  }
  return runPipeline(source(), estimator, sinks);
}
