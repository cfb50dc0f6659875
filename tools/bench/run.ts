/** Runs a scenario, and scores what arrives through the serial line. Every figure is in simulated time. */
import { distanceM, mean, rms } from "../../host/base/numbers.js";
import type { Estimator } from "../../host/base/pipeline.js";
import type { Fix } from "../../host/base/types.js";
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { BUILT_IN_SCENARIOS } from "../../host/sim/built-in.js";
import { createFirmwareEngine, FirmwareEngine, type FirmwareOptions } from "../../host/sim/firmware/engine.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { anchorsOf } from "../../host/site/schema.js";

/** Time for the boards to start, and for sixteen tags to find their slots. */
export const SETTLING_S = 0.6;

export interface Score {
  /** Of the tag that got the fewest. */
  fixesPerS: number;
  rangesPerS: number;
  /** Of the anchor whose mean is furthest off. */
  meanRangeErrorM: number;
  rmseM: number;
}

/** A built-in scenario, with some of its ranging settings changed. */
export function builtIn(name: string, ranging: ScenarioInput["ranging"] = {}): ScenarioInput {
  const scenario = BUILT_IN_SCENARIOS.get(name) as ScenarioInput;
  return { ...scenario, ranging: { ...scenario.ranging, ...ranging } };
}

/** Gives `use` a settled simulation on the firmware engine. */
export function withFirmware<Result>(
  scenario: ScenarioInput,
  use: (simulation: Simulation, engine: FirmwareEngine) => Result,
  options: FirmwareOptions = {},
): Result {
  const simulation = new Simulation(scenarioSchema.parse(scenario), { engine: createFirmwareEngine(options) });
  try {
    simulation.advanceTo(SETTLING_S);
    return use(simulation, simulation.engine as FirmwareEngine);
  } finally {
    simulation.close();
  }
}

export function estimatorFor({ scenario }: Simulation): Estimator {
  return createEstimator({ anchors: anchorsOf(scenario), bounds: scenario.room });
}

export const rmseOf = (simulation: Simulation, fixes: readonly Fix[]): number =>
  rms(fixes.map((fix) => distanceM(fix, simulation.truthAt(fix.tag, fix.timeS))));

export function score(simulation: Simulation, seconds: number): Score {
  const { ranges } = simulation.advanceTo(simulation.timeS + seconds);
  const fixes = estimatorFor(simulation).push(ranges);
  const { tags, anchors } = simulation.scenario;
  const meanErrorM = (id: string): number =>
    mean(
      ranges
        .filter(({ anchor }) => anchor === id)
        .map(
          ({ tag, timeS, rangeM }) => rangeM - distanceM(simulation.truthAt(tag, timeS), simulation.truthAt(id, timeS)),
        ),
    );
  return {
    fixesPerS: Math.min(...tags.map(({ id }) => fixes.filter(({ tag }) => tag === id).length)) / seconds,
    rangesPerS: ranges.length / seconds,
    meanRangeErrorM: Math.max(...anchors.map(({ id }) => Math.abs(meanErrorM(id)))),
    rmseM: rmseOf(simulation, fixes),
  };
}

/** Sends that came too late for the radio, on any board, since power-on. */
export function missedDeadlines({ world }: Simulation, engine: FirmwareEngine): number {
  const counts = world.boards.map((board) => engine.hardware(board).radio.counts);
  return counts.reduce(
    (sum, { lateSends, powerUpErrors, silentSends }) => sum + lateSends + powerUpErrors + silentSends,
    0,
  );
}
