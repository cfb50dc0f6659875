/** How well the survey and the calibration of antenna delays do, on sites whose delays the tool is not told. */
import { Command, CoreCommand, METRES_PER_TICK } from "../../host/base/layout/index.js";
import { distanceM, mean } from "../../host/base/numbers.js";
import { TYPICAL_ANTENNA_DELAY_TICKS } from "../../host/base/radio/antenna-delay.js";
import type { Range } from "../../host/base/types.js";
import { LINK_BIAS_M } from "../../host/estimate/survey/adjust.js";
import { measureDelays } from "../../host/estimate/survey/delays.js";
import { surveyAnchors } from "../../host/estimate/survey/survey.js";
import { lab } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { anchorsOf } from "../../host/site/schema.js";
import { encodeMessage } from "../../host/wire/framing.js";
import { RangeDecoder } from "../../host/wire/ranges.js";
import type { Figure } from "./section.js";

const SITES = 20;
const TAG_SECONDS = 3;
/** Three turns for each of eight anchors, as the commands take. */
const SURVEY_SECONDS = 7;
const ASK_EVERY_S = 0.02;

export const UNKNOWN_DELAYS = { antenna_delay_ticks: [16380, 16480] };

/** Asks for a survey for `seconds`, as the host does. Returns the anchors' ranges, and those of the tags meanwhile. */
export function surveyOver(simulation: Simulation, seconds: number): { between: Range[]; ofTags: Range[] } {
  const [between, ofTags]: Range[][] = [[], []];
  const decoder = new RangeDecoder(
    () => {},
    (range) => between.push(range),
  );
  for (let sequence = 0; sequence < seconds / ASK_EVERY_S; sequence++) {
    const command = encodeMessage({ type: Command.ToCore, session: 1, sequence }, Uint8Array.of(CoreCommand.Survey));
    simulation.engine.writeSerial(simulation.usbBoard, command);
    ofTags.push(...decoder.push(simulation.advanceTo(simulation.timeS + ASK_EVERY_S).serial));
  }
  return { between, ofTags };
}

/** The simulator's antennas are alike in all directions. Real ones give each link a steady error of its own. */
function withLinkBias(ranges: readonly Range[], random: Random): Range[] {
  const biasesM = new Map<string, number>();
  return ranges.map((range) => {
    const link = [range.tag, range.anchor].sort().join();
    const biasM = biasesM.get(link) ?? random.gaussian(LINK_BIAS_M);
    biasesM.set(link, biasM);
    return { ...range, rangeM: range.rangeM + biasM };
  });
}

function errorsOfSite(seed: number): Record<"placeM" | "biasedPlaceM" | "linkM", number> {
  const simulation = new Simulation(scenarioSchema.parse({ ...lab(8, 1), simulation: UNKNOWN_DELAYS }), { seed });
  const anchors = anchorsOf(simulation.scenario);
  const ofTag = simulation.advanceTo(TAG_SECONDS).ranges;
  const { between } = surveyOver(simulation, SURVEY_SECONDS);
  const warn = (): void => {};
  const options = { ids: anchors.map(({ id }) => id), heightsM: anchors.map(({ zM }) => zM), warn };
  const placeErrorM = (ranges: readonly Range[]): number =>
    Math.sqrt(mean(surveyAnchors(ranges, options).anchors.map((found, node) => distanceM(found, anchors[node]) ** 2)));
  const setTicksOf = (): number => TYPICAL_ANTENNA_DELAY_TICKS;
  const leftM = measureDelays([...ofTag, ...between], { nodes: anchors, setTicksOf, warn }).map(
    ({ id, ticks }) => (ticks - simulation.board(id).antennaDelayTicks) * METRES_PER_TICK,
  );
  return {
    placeM: placeErrorM(between),
    biasedPlaceM: placeErrorM(withLinkBias(between, new Random(seed))),
    linkM: Math.max(...leftM.flatMap((oneM, node) => leftM.slice(0, node).map((otherM) => Math.abs(oneM + otherM)))),
  };
}

export function benchSurvey(): Figure[] {
  const sites = Array.from({ length: SITES }, (_, index) => errorsOfSite(index + 1));
  const figures = (name: string, key: keyof (typeof sites)[number], atMost?: number): Figure[] => {
    const valuesCm = sites.map((site) => site[key] * 100);
    return [
      { name: `${name}, mean site`, value: mean(valuesCm), unit: "cm", decimals: 1 },
      { name: `${name}, worst site`, value: Math.max(...valuesCm), unit: "cm", decimals: 1, atMost },
    ];
  };
  return [
    ...figures("delay left on the worst link", "linkM", 2),
    ...figures("anchors' RMS error", "placeM", 5),
    ...figures("the same with biased links", "biasedPlaceM"),
  ];
}
