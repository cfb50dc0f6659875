/** ARM instructions for one range: an anchor's whole core event for a Final, on the real image in a running site. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { FrameHeader, FrameKind } from "../../host/base/layout/index.js";
import { mean } from "../../host/base/numbers.js";
import type { Board } from "../../host/sim/engine.js";
import { findSymbol, readElf } from "../../host/sim/firmware/elf.js";
import type { FirmwareEngine } from "../../host/sim/firmware/engine.js";
import type { ScenarioInput } from "../../host/sim/scenario.js";
import type { Simulation } from "../../host/sim/simulation.js";
import { buildImage, type Image } from "../firmware/image.js";
import { builtIn, withFirmware } from "./run.js";
import type { Figure } from "./section.js";

const RANGES = 100;
const PATIENCE_S = 10;
const ANCHOR = "1";
const TARGETS = [
  { bank: "thesis", atMost: 3000 },
  { bank: "default", atMost: 6000 },
] as const;
/** Shorter than any preamble, so that no step passes a Final's marker unseen. */
const STEP_S = 50e-6;
/** Stock wasm3 would miss every deadline of the real schedule. */
const STOCK_SLOWDOWN = 3;

function slowDown({ settings }: Board): undefined {
  const times = Object.entries(settings.schedule).filter(([name]) => name.endsWith("Uus"));
  const slower = Object.fromEntries(times.map(([name, uus]) => [name, uus * STOCK_SLOWDOWN]));
  settings.schedule = { ...settings.schedule, ...slower };
}

function countFinals(simulation: Simulation, engine: FirmwareEngine, coreRunAddress: number): number[] {
  const calls = engine.hardware(simulation.board(ANCHOR)).mcu.watchCalls(coreRunAddress);
  let finalS = Infinity;
  simulation.world.air.onTransmit = ({ frame, markerS }) => {
    if (frame[FrameHeader.offsets.kind] === FrameKind.Final) finalS = markerS;
  };
  // A Final's event is the first to end after its marker.
  const finalCalls: number[] = [];
  let ranges = 0;
  for (const endS = simulation.timeS + PATIENCE_S; finalCalls.length <= RANGES && simulation.timeS < endS;) {
    const step = simulation.advanceTo(Math.min(simulation.timeS + STEP_S, finalS));
    ranges += step.ranges.filter(({ anchor }) => anchor === ANCHOR).length;
    if (simulation.timeS < finalS) continue;
    finalCalls.push(calls().length);
    finalS = Infinity;
  }
  // An event that gave no range would be a cheap one. The last report may still be on its way.
  if (ranges < RANGES - 1) throw new Error(`${RANGES} Finals gave only ${ranges} ranges`);
  const counts = calls();
  return finalCalls.slice(0, RANGES).map((index) => counts[index]);
}

function instructionsPerRange(scenario: ScenarioInput, { elf, bin }: Image, isStock: boolean): number[] {
  const { address } = findSymbol(readElf(readFileSync(elf)).symbols, "core_run");
  return withFirmware(
    { ...scenario, simulation: { ...scenario.simulation, loss: 0 } },
    (simulation, engine) => countFinals(simulation, engine, address),
    { image: readFileSync(bin), perBoard: isStock ? slowDown : undefined },
  );
}

export async function benchInstructions(folder: string): Promise<Figure[]> {
  const tunedImage = await buildImage({ folder: join(folder, "tuned") });
  const stockImage = await buildImage({ folder: join(folder, "stock"), stock: true });
  return TARGETS.flatMap(({ bank, atMost }) => {
    const tuned = instructionsPerRange(builtIn("fast-4", { bank }), tunedImage, false);
    const stock = instructionsPerRange(builtIn("fast-4", { bank }), stockImage, true);
    // At this gentler rate, the same event goes on to write a Report frame.
    const withReport = instructionsPerRange(builtIn("room", { bank }), tunedImage, false);
    return [
      { name: "one range, mean", value: mean(tuned), unit: "instr.", atMost },
      { name: "one range, longest", value: Math.max(...tuned), unit: "instr.", atMost },
      { name: "on stock wasm3, mean", value: mean(stock), unit: "instr." },
      { name: "gain over stock", value: mean(stock) / mean(tuned), unit: "×", decimals: 1, atLeast: 2 },
      { name: "with a Report frame, mean", value: mean(withReport), unit: "instr." },
    ].map((figure) => ({ ...figure, name: `${bank} bank: ${figure.name}` }));
  });
}
