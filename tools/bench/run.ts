/** Runs a scenario, and scores what arrives through the serial line. Every figure is in simulated time. */
import { Command, MessageType, ReplyMessage } from "../../host/base/layout/index.js";
import { distanceM, mean, rms } from "../../host/base/numbers.js";
import type { Estimator } from "../../host/base/pipeline.js";
import type { Fix } from "../../host/base/types.js";
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { BUILT_IN_SCENARIOS } from "../../host/sim/built-in.js";
import { createFirmwareEngine, FirmwareEngine, type FirmwareOptions } from "../../host/sim/firmware/engine.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { anchorsOf } from "../../host/site/schema.js";
import { decodeStatus } from "../../host/wire/board-status.js";
import { encodeMessage, WireDecoder } from "../../host/wire/framing.js";

/** Time for the boards to start, and for sixteen tags to find their slots. */
export const SETTLING_S = 0.6;

/** For a Reply to leave behind a full serial buffer. */
const REPLY_S = 0.06;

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

/** The least slack that any board reports. It runs the simulation on for a moment, to ask them. */
export function leastSlackUs(simulation: Simulation, engine: FirmwareEngine): number {
  const slacksUs: number[] = [];
  const decoders = new Map(simulation.world.boards.map((board) => [board, new WireDecoder(() => {})]));
  engine.onAnySerial = (board, bytes) => {
    for (const { type, payload } of decoders.get(board)?.push(bytes) ?? []) {
      if (type === MessageType.Reply) slacksUs.push(decodeStatus(payload.subarray(ReplyMessage.size)).leastSlackUs);
    }
  };
  for (const board of decoders.keys())
    engine.writeSerial(board, encodeMessage({ type: Command.GetStatus, session: 0, sequence: 0 }, new Uint8Array()));
  simulation.advanceTo(simulation.timeS + REPLY_S);
  engine.onAnySerial = undefined;
  if (slacksUs.length < decoders.size) throw new Error("a board did not give its status");
  return Math.min(...slacksUs);
}

/** Sends that came too late for the radio, on any board, since power-on. */
export function missedDeadlines({ world }: Simulation, engine: FirmwareEngine): number {
  const counts = world.boards.map((board) => engine.hardware(board).radio.counts);
  return counts.reduce(
    (sum, { lateSends, powerUpErrors, silentSends }) => sum + lateSends + powerUpErrors + silentSends,
    0,
  );
}
