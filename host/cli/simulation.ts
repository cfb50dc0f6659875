/** What `demo` and `simulate` share. */
import { Argument, type Command } from "commander";
import { UsageError } from "../base/errors.js";
import { requireFamily } from "../core/module.js";
import { type Core, openCore } from "../files/core.js";
import { formatErrorTable } from "../files/evaluation.js";
import { BUILT_IN_SCENARIOS, DEFAULT_SCENARIO } from "../sim/built-in.js";
import type { EngineFactory } from "../sim/engine.js";
import type { Scenario } from "../sim/scenario.js";
import type { Scoreboard } from "../sim/scoreboard.js";
import type { Simulation } from "../sim/simulation.js";
import { createWasmEngine } from "../sim/wasm-engine.js";
import { familyOfSite } from "../site/family.js";
import { integerParser, parsePositiveNumber } from "./options.js";

export interface SimulationFlags {
  site?: string;
  seconds?: number;
  seed: number;
  core?: string;
}

export function addSimulationOptions(command: Command): Command {
  const names = [...BUILT_IN_SCENARIOS.keys()].join(", ");
  return command
    .addArgument(new Argument("[scenario]", `a scenario file, or one of: ${names} (default: ${DEFAULT_SCENARIO})`))
    .option("--site <file>", "site or scenario file (YAML), in place of a scenario")
    .option("--seconds <n>", "stop after this much simulated time", parsePositiveNumber)
    .option("--seed <n>", "the same seed gives the same run", integerParser(0, 2 ** 32 - 1), 1)
    .option("--core <module>", "run this core on every node, in place of the built-in one");
}

/** The name or path to give `readScenario`. A file of `--site` is never taken for the built-in scenario of its name. */
export function chosenScenario(argument: string | undefined, { site }: SimulationFlags): string {
  if (site === undefined) return argument ?? DEFAULT_SCENARIO;
  if (argument !== undefined) throw new UsageError("give a scenario or --site, not both");
  return BUILT_IN_SCENARIOS.has(site) ? `./${site}` : site;
}

export async function coreOf(flags: SimulationFlags, scenario: Scenario): Promise<Core | undefined> {
  if (flags.core === undefined) return undefined;
  const core = await openCore(flags.core);
  requireFamily(core.module, familyOfSite(scenario), flags.core);
  return core;
}

export function wasmEngineWith(core: Core | undefined): EngineFactory {
  return (world, onSerial) => createWasmEngine(world, onSerial, core?.module);
}

export function describeRun(simulation: Simulation, scoreboard: Scoreboard): string {
  const { timeS } = simulation;
  const counted = (count: number, name: string): string => `${count} ${name} (${Math.round(count / (timeS || 1))}/s)`;
  const summary = scoreboard.summary();
  const distanceRmseM = scoreboard.distanceRmseM();
  const distances =
    distanceRmseM === undefined
      ? ""
      : `RMS error of the distances between the fixes: ${(100 * distanceRmseM).toFixed(1)} cm`;
  return (
    `Simulated ${timeS.toFixed(1)} s: ${counted(simulation.rangeCount, "ranges")}, ` +
    `${counted(scoreboard.fixCount, "fixes")}\n${summary ? formatErrorTable(summary) : distances}`
  ).trimEnd();
}
