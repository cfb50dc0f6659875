/** The ways of measuring, side by side in one room of eight anchors. See docs/internals/performance.md. */
import { InputError } from "../../host/base/errors.js";
import { FAST_BAUD } from "../../host/base/layout/index.js";
import { airTimeS } from "../../host/base/radio/mode.js";
import { lab } from "../../host/sim/built-in.js";
import { type Scenario, type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { planSite } from "../../host/site/schedule.js";
import { benchPassive } from "./passive.js";
import { benchPeers } from "./peers.js";
import { estimatorFor, rmseOf } from "./run.js";
import { type Figure, named } from "./section.js";

type Ranging = NonNullable<ScenarioInput["ranging"]>;

const SCHEMES: Record<string, Ranging> = {
  "single-sided": { scheme: "single-sided", round: "pairwise" },
  "double-sided": { scheme: "double-sided", round: "pairwise" },
  "broadcast, single": { scheme: "single-sided" },
  "broadcast, double": { scheme: "double-sided" },
  TDoA: { scheme: "tdoa" },
  passive: { scheme: "passive" },
};
const SLOW_HZ = 5;
const DRONE_HZ = 50;
/** For the last of many tags to find its slot. */
const SETTLING_S = 2;

const roomWith = (tags: number, ranging: Ranging): Scenario =>
  scenarioSchema.parse({ ...lab(8, tags), ranging: { baud: FAST_BAUD, ...ranging } });

function run(scenario: Scenario, seconds: number): { fixesPerS: number; rmseM: number; airShare: number } {
  const simulation = new Simulation(scenario);
  const estimator = estimatorFor(simulation);
  estimator.push(simulation.advanceTo(SETTLING_S).ranges);
  let airS = 0;
  simulation.world.air.onTransmit = ({ mode, frame }) => void (airS += airTimeS(mode, frame.length));
  const fixes = estimator.push(simulation.advanceTo(SETTLING_S + seconds).ranges);
  const rmseM = rmseOf(simulation, fixes);
  return { fixesPerS: fixes.length / seconds, rmseM, airShare: airS / seconds };
}

function mostTags(ranging: Ranging): number {
  for (let tags = 1; ; tags++) {
    try {
      planSite(roomWith(tags + 1, ranging));
    } catch (error) {
      if (error instanceof InputError) return tags;
      throw error;
    }
  }
}

/** Passive tags cost no air, so their number has no limit. */
function figuresOf(ranging: Ranging): Figure[] {
  const drone = run(roomWith(1, { ...ranging, rate_hz: DRONE_HZ }), 30);
  const fastest = run(roomWith(1, { ...ranging, rate_hz: "max" }), 3);
  const ofOneTag = [
    { name: `RMSE at ${DRONE_HZ} Hz`, value: 100 * drone.rmseM, unit: "cm", decimals: 1 },
    { name: `air at ${DRONE_HZ} Hz`, value: 100 * drone.airShare, unit: "%", decimals: 1 },
    { name: "fixes of one tag", value: fastest.fixesPerS, unit: "/s" },
  ];
  if (ranging.scheme === "passive") return ofOneTag;
  const slow = { ...ranging, rate_hz: SLOW_HZ };
  const tags = mostTags(slow);
  const crowd = run(roomWith(tags, slow), 3);
  return [
    ...ofOneTag,
    { name: `tags at ${SLOW_HZ} Hz`, value: tags, unit: "" },
    { name: "their RMSE", value: 100 * crowd.rmseM, unit: "cm", decimals: 1 },
    { name: "their air for a fix", value: (1000 * crowd.airShare) / crowd.fixesPerS, unit: "ms", decimals: 2 },
  ];
}

export function benchSchemes(): Figure[] {
  const compared = Object.entries(SCHEMES).flatMap(([scheme, ranging]) => named(scheme, figuresOf(ranging)));
  return [...compared, ...benchPassive(), ...benchPeers()];
}
