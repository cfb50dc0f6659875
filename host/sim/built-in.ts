import { FAST_BAUD } from "../base/layout/index.js";
import { TYPICAL_ANTENNA_DELAY_TICKS } from "../base/radio/antenna-delay.js";
import type { ScenarioInput } from "./scenario.js";

type Xyz = [number, number, number];

const CALIBRATED = { antenna_delay_ticks: TYPICAL_ANTENNA_DELAY_TICKS };
export const FIRST_TAG_ID = 101;

/** The corners of a lab of 8 × 6 × 3 m. The first four alternate between floor and ceiling, so they are not in one plane. */
const CORNERS: Xyz[] = [
  [0, 0, 0.2],
  [8, 0, 2.8],
  [8, 6, 0.2],
  [0, 6, 2.8],
  [0, 0, 2.8],
  [8, 6, 2.8],
  [8, 0, 0.2],
  [0, 6, 0.2],
];

export function lab(anchorCount: number, tagCount: number): ScenarioInput {
  return {
    anchors: CORNERS.slice(0, anchorCount).map((position, index) => ({ id: index + 1, position, ...CALIBRATED })),
    tags: Array.from({ length: tagCount }, (_, index) => ({ id: FIRST_TAG_ID + index, ...CALIBRATED })),
    room: { min: [0, 0, 0], max: [8, 6, 3] },
  };
}

export const DEFAULT_SCENARIO = "room";

/** Every crystal is at one end of its tolerance or the other. */
function atFullSpeed(site: ScenarioInput): ScenarioInput {
  const nodes = [...(site.anchors ?? []), ...(site.tags ?? [])];
  const boards = nodes.map(({ id }, index) => ({ id, clock_ppm: index % 2 ? 20 : -20 }));
  return { ...site, ranging: { rate_hz: "max", baud: FAST_BAUD }, simulation: { boards } };
}

export const BUILT_IN_SCENARIOS = new Map<string, ScenarioInput>([
  [DEFAULT_SCENARIO, lab(6, 1)],
  ["fast-4", atFullSpeed(lab(4, 1))],
  ["fast-8", atFullSpeed(lab(8, 1))],
  ["swarm", atFullSpeed(lab(8, 16))],
  ["tdoa", { ...lab(8, 100), ranging: { scheme: "tdoa", rate_hz: 5 } }],
  ["passive", { ...lab(8, 1), ranging: { scheme: "passive" } }],
  ["peers", { ...lab(0, 8), ranging: { scheme: "peers", rate_hz: 50 }, simulation: { usb: FIRST_TAG_ID } }],
]);
