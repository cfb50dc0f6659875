import type { Command } from "commander";
import { createCalibratedEstimator } from "../estimate/calibrate/apply.js";
import { readScenario } from "../sim/scenario-file.js";
import type { Scenario } from "../sim/scenario.js";
import { Scoreboard } from "../sim/scoreboard.js";
import { Simulation, type Step } from "../sim/simulation.js";
import { solveOptionsOf, trackSimulation } from "../sim/tracking.js";
import { DEMO_METHODS, SimulatedDemo } from "../web/live/demo.js";
import { warnOnPageToo, watchedBy } from "../web/live/feed.js";
import type { View } from "../web/live/view.js";
import { stopSignal } from "./interrupt.js";
import { ReadOut } from "./read-out.js";
import {
  addSimulationOptions,
  chosenScenario,
  coreOf,
  describeRun,
  type SimulationFlags,
  wasmEngineWith,
} from "./simulation.js";
import { addViewOptions, showView, type ViewFlags, viewOf, wallClockS } from "./view.js";
import { printWarning } from "./warnings.js";

/** Where nobody is there to press Ctrl-C. */
const UNATTENDED_SECONDS = 3;

function viewOfDemo(name: string, scenario: Scenario): Promise<View> {
  const { tags, ranging, simulation } = scenario;
  const options = {
    source: `Simulation: ${name}`,
    tags: tags.map(({ id }) => id),
    isSimulated: true,
    clockS: wallClockS,
  };
  // Peers have a frame of their own, in which the room and the true paths would be in the wrong place.
  if (ranging.scheme === "peers") return viewOf(options);
  const walls = simulation.walls.map(({ from, to }) => [...from, ...to]);
  return viewOf({ ...options, walls, methods: DEMO_METHODS }, scenario, name);
}

async function demo(name: string, flags: SimulationFlags & ViewFlags): Promise<void> {
  const scenario = await readScenario(name, printWarning);
  const engine = wasmEngineWith(await coreOf(flags, scenario));
  const view = await viewOfDemo(name, scenario);
  const warn = warnOnPageToo(printWarning, view);
  const simulation = new Simulation(scenario, { seed: flags.seed, engine, warn });
  const steered = new SimulatedDemo(simulation, (method) =>
    createCalibratedEstimator({ ...solveOptionsOf(simulation, warn), method }, watchedBy(view)),
  );
  view.demo = steered;

  const scoreboard = new Scoreboard(simulation);
  const readOut = process.stdout.isTTY ? new ReadOut(process.stdout, simulation, scoreboard) : undefined;
  const isAttended = readOut !== undefined || flags.viewAt !== undefined;
  const seconds = flags.seconds ?? (isAttended ? Infinity : UNATTENDED_SECONDS);
  const { anchors, tags } = simulation.scenario;
  console.log(
    `A simulated site with ${anchors.length} anchors and ${tags.length} ${tags.length === 1 ? "tag" : "tags"}.`,
  );
  const signal = stopSignal();
  const open = flags.open && (isAttended || flags.seconds !== undefined);
  const server = await showView(view, { ...flags, open }, console.log);
  if (readOut) console.log("Press Ctrl-C to stop.\n");
  const onStep = ({ truth }: Step): void => {
    if (scenario.ranging.scheme !== "peers") view.history.addTruth(truth);
    readOut?.refresh();
  };
  try {
    await trackSimulation(simulation, { seconds, isLive: true, signal }, onStep, [scoreboard], steered);
  } finally {
    server.close();
  }
  console.log(`\n${describeRun(simulation, scoreboard)}`);
}

export function define(command: Command): void {
  addViewOptions(addSimulationOptions(command)).action((name: string | undefined, flags: SimulationFlags & ViewFlags) =>
    demo(chosenScenario(name, flags), flags),
  );
}
