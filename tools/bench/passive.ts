/** The passive scheme: one tag on the real image, and a hundred on the `wasm` engine. */
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { lab } from "../../host/sim/built-in.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { solveOptionsOf } from "../../host/sim/tracking.js";
import { boardFigures } from "./rates.js";
import { builtIn, rmseOf, SETTLING_S, withFirmware } from "./run.js";
import { type Figure, named } from "./section.js";

export interface PassiveScore {
  /** Of the tag that got the fewest. */
  fixesPerS: number;
  rmseM: number;
  framesPerS: number;
}

export function scorePassive(simulation: Simulation, seconds: number): PassiveScore {
  let frames = 0;
  simulation.world.air.onTransmit = () => void frames++;
  const estimator = createEstimator(solveOptionsOf(simulation, () => {}));
  const fixes = estimator.push(simulation.advanceTo(simulation.timeS + seconds).ranges);
  const counts = new Map(simulation.scenario.tags.map(({ id }) => [id, 0]));
  for (const { tag } of fixes) counts.set(tag, (counts.get(tag) ?? 0) + 1);
  return {
    fixesPerS: Math.min(...counts.values()) / seconds,
    rmseM: rmseOf(simulation, fixes),
    framesPerS: frames / seconds,
  };
}

function figuresOf({ fixesPerS, rmseM, framesPerS }: PassiveScore, mostCm: number, leastPerS?: number): Figure[] {
  return [
    { name: "fixes of each tag", value: fixesPerS, unit: "/s", atLeast: leastPerS },
    { name: "3D RMSE", value: 100 * rmseM, unit: "cm", decimals: 1, atMost: mostCm },
    { name: "frames on the air", value: framesPerS, unit: "/s" },
  ];
}

function onWasm(changes: Partial<ScenarioInput>, seconds: number): PassiveScore {
  const simulation = new Simulation(scenarioSchema.parse({ ...builtIn("passive"), ...changes }));
  simulation.advanceTo(SETTLING_S);
  return scorePassive(simulation, seconds);
}

export function benchPassive(): Figure[] {
  const { tags } = lab(8, 100);
  const onFirmware = withFirmware(builtIn("passive"), (site, engine) => [
    ...figuresOf(scorePassive(site, 3), 12, 150),
    ...boardFigures(site, engine),
  ]);
  return [
    ...named("passive, real image", onFirmware),
    ...named("passive, 1 tag", figuresOf(onWasm({}, 3), 12, 150)),
    ...named("passive, 100 tags", figuresOf(onWasm({ tags }, 3), 12, 150)),
    ...named("passive, 100 tags, a fifth lost", figuresOf(onWasm({ tags, simulation: { loss: 0.2 } }, 3), 20)),
  ];
}
