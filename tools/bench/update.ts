/** How long a whole site takes to get a new core by radio, on the real image. */
import { randomBytes } from "node:crypto";
import { DIGEST_BYTES, METRES_PER_TICK } from "../../host/base/layout/index.js";
import { Gateway } from "../../host/boards/management/gateway.js";
import type { NodeResult } from "../../host/boards/management/outcomes.js";
import { type CoreUpdate, updateCore } from "../../host/boards/management/update-core.js";
import { Witness } from "../../host/boards/management/witness.js";
import { withBoard } from "../../host/boards/usb/client.js";
import { builtInCoreBytes } from "../../host/core/module.js";
import { lab } from "../../host/sim/built-in.js";
import { createFirmwareEngine, type FirmwareEngine } from "../../host/sim/firmware/engine.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { lineTo } from "./line.js";
import { builtIn, SETTLING_S } from "./run.js";
import type { Figure } from "./section.js";

/** The emulator may take many times as long as the board. */
export const PATIENT = { timeoutS: 120 };
const F32_CONST = 0x43;
const RECORDS_AT = 0x0804_0000;
const SECTOR_BYTES = 128 * 1024;

/** The built-in core, but with ranges that are longer by this factor. */
export function stretchedCore(factor: number, family?: number): Uint8Array {
  const constant = (value: number): Buffer =>
    Buffer.from([F32_CONST, ...new Uint8Array(Float32Array.of(value).buffer)]);
  const module = Buffer.from(builtInCoreBytes(family));
  const old = constant(METRES_PER_TICK);
  for (let at = module.indexOf(old); at >= 0; at = module.indexOf(old, at + 1))
    constant(METRES_PER_TICK * factor).copy(module, at);
  return module;
}

/** Before power-on: spoils a word near the end of the board's sector, so that only `freeBytes` are left in it. */
export function fillFlash(simulation: Simulation, freeBytes: number, boards = simulation.world.boards): void {
  for (const board of boards) {
    (simulation.engine as FirmwareEngine)
      .hardware(board)
      .writeFlash(RECORDS_AT + SECTOR_BYTES - freeBytes - 4, new Uint8Array(4));
  }
}

export function runUpdate(
  simulation: Simulation,
  update: Omit<CoreUpdate, "witness" | "progress">,
  onStep?: Parameters<typeof lineTo>[1],
): Promise<NodeResult[]> {
  const witness = new Witness();
  return withBoard(lineTo(simulation, onStep), { ...PATIENT, receive: witness.receive }, async (board) =>
    updateCore(await Gateway.open(board), { ...update, witness, progress: () => {} }),
  );
}

async function updateFigure(name: string, site: ScenarioInput, mustErase: boolean, atMost?: number): Promise<Figure> {
  const key = randomBytes(DIGEST_BYTES);
  const scenario = scenarioSchema.parse({ ...site, simulation: { ...site.simulation, loss: 0.2 } });
  const simulation = new Simulation(scenario, { engine: createFirmwareEngine({ key }) });
  try {
    if (mustErase) fillFlash(simulation, 1024);
    simulation.advanceTo(SETTLING_S);
    const results = await runUpdate(simulation, { module: stretchedCore(1.01), choice: "all", key });
    const isWhole = results.filter(({ isDone }) => isDone).length === simulation.world.boards.length;
    return { name, value: isWhole ? simulation.timeS - SETTLING_S : NaN, unit: "s", decimals: 1, atMost };
  } finally {
    simulation.close();
  }
}

export async function benchUpdate(): Promise<Figure[]> {
  return [
    await updateFigure("8 anchors and a tag", lab(8, 1), false, 10),
    await updateFigure("the same, each erasing a sector", lab(8, 1), true, 10),
    await updateFigure("fast-8, each erasing a sector", builtIn("fast-8"), true, 10),
    await updateFigure("swarm, each erasing a sector", builtIn("swarm"), true),
  ];
}
