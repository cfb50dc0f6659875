import type { Command } from "commander";
import { Scoreboard } from "../sim/scoreboard.js";
import { stopSignal } from "./interrupt.js";
import { ReadOut } from "./read-out.js";
import {
  addSimulationOptions,
  describeRun,
  openSimulation,
  type SimulationFlags,
  trackSimulation,
} from "./simulation.js";

/** Where nobody is there to press Ctrl-C. */
const UNATTENDED_SECONDS = 3;

async function demo(scenario: string, flags: SimulationFlags): Promise<void> {
  const simulation = await openSimulation(scenario, flags);
  const scoreboard = new Scoreboard(simulation);
  const readOut = process.stdout.isTTY ? new ReadOut(process.stdout, simulation, scoreboard) : undefined;
  const seconds = flags.seconds ?? (readOut ? Infinity : UNATTENDED_SECONDS);
  const { anchors, tags } = simulation.scenario;
  console.log(
    `A simulated site with ${anchors.length} anchors and ${tags.length} ${tags.length === 1 ? "tag" : "tags"}.`,
  );
  if (readOut) console.log("Press Ctrl-C to stop.\n");
  await trackSimulation(simulation, { seconds, isLive: true, signal: stopSignal() }, () => readOut?.refresh(), [
    scoreboard,
  ]);
  console.log(`\n${describeRun(simulation, scoreboard)}`);
}

export function addDemoCommand(program: Command): void {
  addSimulationOptions(program.command("demo").description("watch a tag being tracked in a simulated room")).action(
    demo,
  );
}
