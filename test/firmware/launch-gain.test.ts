import { expect, it } from "vitest";
import { lab } from "../../host/sim/built-in.js";
import { score, withFirmware } from "../../tools/bench/run.js";
import { errorsOf, mean, rangesOver } from "../sim/support.js";
import { rangingPair, ROUND_S, statusOf } from "./field-support.js";
import { earlyArmingImage, emulate, lossesIn } from "./support.js";

const LIMIT_M = { "double-sided": 0.02, "single-sided": 0.03 };
const ALIKE = { launch_gain_ppm: [3.4, 3.4] };
const GAINS = {
  mixed: {},
  "all before the marker": { ...ALIKE, launch_gain_order: "before-marker" },
  "all after the marker": { ...ALIKE, launch_gain_order: "after-marker" },
};

/**
 * How far the mean range of the same board moves when it goes from the first place of eight to the last. With no noise
 * on the stamps, a few rounds tell; single-sided ranges need more, for the carrier's noise.
 */
function moveFromFirstToLastM(scheme, gains, options) {
  const site = lab(8, 1);
  const boards = [{ id: 1, launch_gain_ppm: 3.4 }];
  const [first, last] = [site.anchors, site.anchors.toReversed()].map((anchors) => {
    const scenario = {
      ...site,
      anchors,
      ranging: { scheme, rate_hz: "max", baud: 1_000_000 },
      simulation: { noise_m: 0, loss: 0, speed_m_s: 0, boards: [...boards, { id: 101, path: [[3, 2, 1]] }], ...gains },
    };
    const simulation = emulate(scenario, options);
    rangesOver(simulation, 0.1);
    const ranges = rangesOver(simulation, scheme === "single-sided" ? 0.25 : 0.05).filter(
      ({ anchor }) => anchor === "1",
    );
    expect(ranges.length).toBeGreaterThan(8);
    return mean(errorsOf(ranges));
  });
  return last - first;
}

it.each([
  ["double-sided", "mixed"],
  ["double-sided", "all before the marker"],
  ["double-sided", "all after the marker"],
  ["single-sided", "mixed"],
  ["single-sided", "all before the marker"],
])("an anchor's range does not move with its place in the round: %s, gains %s", (scheme, gains) => {
  expect(Math.abs(moveFromFirstToLastM(scheme, GAINS[gains]))).toBeLessThan(LIMIT_M[scheme]);
});

// A single-sided range ends at the Response's marker, so a gain that follows it does no harm.
it.each([
  ["double-sided", "all before the marker", -1],
  ["double-sided", "all after the marker", 1],
  ["single-sided", "all before the marker", -1],
])("it does if sends are armed at once: %s, gains %s", async (scheme, gains, sign) => {
  const image = await earlyArmingImage();
  expect(sign * moveFromFirstToLastM(scheme, GAINS[gains], { image })).toBeGreaterThan(10 * LIMIT_M[scheme]);
});

it("the room's positions are good to 5 cm", () => {
  expect(withFirmware(lab(6, 1), (simulation) => score(simulation, 1).rmseM)).toBeLessThan(0.05);
});

it("a radio that needs longer to power up than was measured gets it, at the cost of a few sends", () => {
  const simulation = rangingPair();
  simulation.hardware("1").radio.faults.powerUpS = 15e-6;
  rangesOver(simulation, 5 * ROUND_S);
  expect(rangesOver(simulation, 5 * ROUND_S)).toHaveLength(5);
  expect(lossesIn(statusOf(simulation))).toEqual({ stuckSends: 2 });
});
