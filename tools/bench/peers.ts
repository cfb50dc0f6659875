/** The peers scheme, from the real image through to relative positions. */
import { distanceM, rms } from "../../host/base/numbers.js";
import { createEstimator } from "../../host/estimate/solve/estimator.js";
import { lab } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { type ScenarioInput, scenarioSchema } from "../../host/sim/scenario.js";
import { Scoreboard } from "../../host/sim/scoreboard.js";
import { Simulation } from "../../host/sim/simulation.js";
import { solveOptionsOf } from "../../host/sim/tracking.js";
import { boardFigures } from "./rates.js";
import { builtIn, SETTLING_S, withFirmware } from "./run.js";
import { type Figure, named } from "./section.js";

const STEP_S = 0.1;
const SEEDS = 10;

export interface PeersScore {
  pairs: number;
  /** Of the pair that has the fewest. Both its ends report it, and they count as one. */
  rangesPerS: number;
  rangeRmseM: number;
  /** Of each node, on average. */
  fixesPerS: number;
  distanceRmseM: number;
}

export function scorePeers(simulation: Simulation, seconds: number): PeersScore {
  const estimator = createEstimator(solveOptionsOf(simulation, () => {}));
  const scoreboard = new Scoreboard(simulation);
  const countsByPair = new Map<string, [number, number]>();
  const errorsM: number[] = [];
  for (let steps = Math.round(seconds / STEP_S); steps > 0; steps--) {
    const { ranges } = simulation.advanceTo(simulation.timeS + STEP_S);
    scoreboard.write(estimator.push(ranges));
    for (const { tag, anchor, timeS, rangeM } of ranges) {
      const pair = [tag, anchor].sort().join();
      const counts = countsByPair.get(pair) ?? [0, 0];
      counts[Number(tag < anchor)]++;
      countsByPair.set(pair, counts);
      errorsM.push(rangeM - distanceM(simulation.truthAt(tag, timeS), simulation.truthAt(anchor, timeS)));
    }
  }
  return {
    pairs: countsByPair.size,
    rangesPerS: Math.min(...[...countsByPair.values()].map((counts) => Math.max(...counts))) / seconds,
    rangeRmseM: rms(errorsM),
    fixesPerS: scoreboard.fixCount / simulation.scenario.tags.length / seconds,
    distanceRmseM: scoreboard.distanceRmseM() ?? NaN,
  };
}

/** The built-in scenario, with six of its 28 pairs out of reach of each other. */
export function withPairsOutOfReach(seed: number): ScenarioInput {
  const scenario = builtIn("peers");
  const ids = scenarioSchema.parse(scenario).tags.map(({ id }) => id);
  const pairs = ids.flatMap((a, count) => ids.slice(0, count).map((b): [string, string] => [a, b]));
  const random = new Random(seed);
  const drawn = Array.from(
    { length: Math.round(pairs.length / 5) },
    () => pairs.splice(random.u32() % pairs.length, 1)[0],
  );
  return { ...scenario, simulation: { ...scenario.simulation, out_of_reach: drawn } };
}

function onWasm(scenario: ScenarioInput, seconds: number, seed = 1): PeersScore {
  const simulation = new Simulation(scenarioSchema.parse(scenario), { seed });
  simulation.advanceTo(SETTLING_S);
  return scorePeers(simulation, seconds);
}

function figuresOf(score: PeersScore, mostCm?: number, leastPairs?: number, leastPerS?: number): Figure[] {
  return [
    { name: "pairs", value: score.pairs, unit: "", atLeast: leastPairs },
    { name: "ranges of the slowest", value: score.rangesPerS, unit: "/s", atLeast: leastPerS },
    { name: "error of a range", value: 100 * score.rangeRmseM, unit: "cm", decimals: 1 },
    { name: "fixes of each node", value: score.fixesPerS, unit: "/s" },
    { name: "error between fixes", value: 100 * score.distanceRmseM, unit: "cm", decimals: 1, atMost: mostCm },
  ];
}

export function benchPeers(): Figure[] {
  const whole = withFirmware(builtIn("peers"), (site, engine) => [
    ...figuresOf(scorePeers(site, 5), 8, 28, 25),
    ...boardFigures(site, engine),
  ]);
  const sparse = withFirmware(withPairsOutOfReach(1), (site) => figuresOf(scorePeers(site, 5), 15));
  const draws = Array.from({ length: SEEDS }, (_, index) => onWasm(withPairsOutOfReach(index + 1), 20, index + 1));
  const errorsCm = draws.map(({ distanceRmseM }) => 100 * distanceRmseM);
  const sixteen = onWasm({ ...builtIn("peers", { rate_hz: "max" }), tags: lab(0, 16).tags }, 10);
  return [
    ...named("peers, real image", whole),
    ...named("peers, real image, sparse", sparse),
    ...named(`peers, ${SEEDS} sparse draws`, [
      { name: "error between fixes", value: rms(errorsCm), unit: "cm", decimals: 1, atMost: 15 },
      { name: "of the worst", value: Math.max(...errorsCm), unit: "cm", decimals: 1, atMost: 15 },
      { name: "fewest fixes", value: Math.min(...draws.map(({ fixesPerS }) => fixesPerS)), unit: "/s" },
    ]),
    ...named("peers, 16 nodes", figuresOf(sixteen)),
  ];
}
