/** What fusing an IMU costs: sixteen tags on the scenario `swarm`, each with an IMU at 200 Hz. */
import type { Fix, Reading } from "../../host/base/types.js";
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { solveOptionsOfSite } from "../../host/site/solve-options.js";
import { builtIn, rmseOf } from "./run.js";
import { type Figure, named } from "./section.js";

const SECONDS = 40;

function measure(speedMPerS: number): Figure[] {
  const swarm = builtIn("swarm");
  const scenario = scenarioSchema.parse({
    ...swarm,
    simulation: { ...swarm.simulation, speed_m_s: speedMPerS, imu: { rate_hz: 200 } },
  });
  const simulation = new Simulation(scenario);
  const { ranges, samples } = simulation.advanceTo(SECONDS);
  const readings: Reading[] = [...samples, ...ranges].sort((a, b) => a.timeS - b.timeS);
  const estimator = createEstimator({ ...solveOptionsOfSite(scenario), method: "tracker" });
  const start = process.cpuUsage();
  // One at a time, as they come from a live link.
  const fixes: Fix[] = readings.flatMap((reading) => estimator.push([reading]));
  const { user, system } = process.cpuUsage(start);
  const rmseM = rmseOf(simulation, fixes);
  simulation.close();
  return [
    { name: "tags", value: new Set(fixes.map(({ tag }) => tag)).size, unit: "", atLeast: 16 },
    { name: "ranges", value: ranges.length / SECONDS, unit: "/s" },
    {
      name: "fixes with an attitude",
      value: (100 * fixes.filter(({ attitude }) => attitude).length) / fixes.length,
      unit: "%",
      atLeast: 99,
    },
    { name: "error", value: 100 * rmseM, unit: "cm", decimals: 1 },
    { name: "share of one core", value: (user + system) / 1e4 / SECONDS, unit: "%", decimals: 1, atMost: 50 },
  ];
}

/** Tags at rest cost the most, as no heading is ever given up. */
export const benchFusion = (): Figure[] => [...named("flying", measure(1)), ...named("at rest", measure(0))];
