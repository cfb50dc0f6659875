/** What is left of the faults of real chips, on the real image. See docs/internals/errata.md. */
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { distanceM, mean } from "../../host/base/numbers.js";
import { lab } from "../../host/sim/built-in.js";
import { createFirmwareEngine, type FirmwareOptions } from "../../host/sim/firmware/engine.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { buildImage, type ImageOptions } from "../firmware/image.js";
import { builtIn, score, withFirmware } from "./run.js";
import type { Figure } from "./section.js";
import { scoreTdoa } from "./tdoa.js";

type Scheme = "double-sided" | "single-sided";
type Gains = ScenarioInput["simulation"];

export const MOVE_LIMIT_M: Record<Scheme, number> = { "double-sided": 0.02, "single-sided": 0.03 };
export const GAINS: Record<string, Gains> = {
  mixed: {},
  "all before the marker": { launch_gain_ppm: [3.4, 3.4], launch_gain_order: "before-marker" },
  "all after the marker": { launch_gain_ppm: [3.4, 3.4], launch_gain_order: "after-marker" },
};
/** For the boards to start, and the tag to join. */
const START_S = 0.1;

/** The contents of flash. */
export async function imageWith(options: ImageOptions): Promise<Uint8Array> {
  const folder = mkdtempSync(join(tmpdir(), "uwbloc-image-"));
  try {
    return readFileSync((await buildImage({ folder, ...options })).bin);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** An image that arms each send as soon as it has the frame. */
export const earlyArmingImage = (): Promise<Uint8Array> => imageWith({ macros: { ARM_AHEAD_US: 100_000 } });

/**
 * How far the mean range of one anchor, with the highest gain, moves when it goes from the first place of eight to the
 * last. The stamps have no noise, so a few rounds tell; single-sided ranges need more, for the carrier's noise.
 */
export function moveFromFirstToLastM(scheme: Scheme, gains: Gains, options: FirmwareOptions = {}): number {
  const { anchors: listed = [], ...site } = lab(8, 1);
  const boards = [
    { id: 1, launch_gain_ppm: 3.4 },
    { id: 101, path: [[3, 2, 1] as [number, number, number]] },
  ];
  const [firstM, lastM] = [listed, listed.toReversed()].map((anchors) => {
    const scenario = scenarioSchema.parse({
      ...site,
      anchors,
      ranging: { scheme, rate_hz: "max", baud: 1_000_000 },
      simulation: { noise_m: 0, loss: 0, boards, ...gains },
    });
    const simulation = new Simulation(scenario, { engine: createFirmwareEngine(options) });
    try {
      simulation.advanceTo(START_S);
      const { ranges } = simulation.advanceTo(START_S + (scheme === "single-sided" ? 0.25 : 0.05));
      const trueM = distanceM(simulation.truthAt("1", 0), simulation.truthAt("101", 0));
      return mean(ranges.filter(({ anchor }) => anchor === "1").map(({ rangeM }) => rangeM - trueM));
    } finally {
      simulation.close();
    }
  });
  return lastM - firstM;
}

const inCm = (name: string, valueM: number, limitM?: number): Figure => ({
  name,
  value: 100 * valueM,
  unit: "cm",
  decimals: 1,
  atMost: limitM && 100 * limitM,
});

export async function benchSilicon(): Promise<Figure[]> {
  const image = await earlyArmingImage();
  const moves = (["double-sided", "single-sided"] as const).flatMap((scheme) =>
    Object.entries(GAINS).flatMap(([name, gains]) => [
      inCm(`${scheme}, ${name}: first to last`, Math.abs(moveFromFirstToLastM(scheme, gains)), MOVE_LIMIT_M[scheme]),
      inCm("  if armed at once", moveFromFirstToLastM(scheme, gains, { image })),
    ]),
  );
  const tdoa: ScenarioInput = { ...lab(8, 8), ranging: { scheme: "tdoa" } };
  const scenarios: [name: string, limitM: number, rmseM: (options?: FirmwareOptions) => number][] = [
    ["room", 0.05, (options) => withFirmware(builtIn("room"), (site) => score(site, 3).rmseM, options)],
    ["TDoA, 8 tags", 0.12, (options) => withFirmware(tdoa, (site) => scoreTdoa(site, 2).rmseM, options)],
  ];
  const errors = scenarios.flatMap(([name, limitM, rmseM]) => [
    inCm(`${name}: 3D RMSE`, rmseM(), limitM),
    inCm("  if armed at once", rmseM({ image })),
  ]);
  return [...moves, ...errors];
}
