import { expect, it } from "vitest";
import { lab } from "../../host/sim/built-in.js";
import { score, withFirmware } from "../../tools/bench/run.js";
import { earlyArmingImage, GAINS, MOVE_LIMIT_M, moveFromFirstToLastM } from "../../tools/bench/silicon.js";
import { rangesOver } from "../sim/support.js";
import { expectRangeWithin, rangingPair, ROUND_S, statusOf } from "./field-support.js";
import { lossesIn } from "./support.js";

it.each([
  ["double-sided", "mixed"],
  ["double-sided", "all before the marker"],
  ["double-sided", "all after the marker"],
  ["single-sided", "mixed"],
  ["single-sided", "all before the marker"],
])("an anchor's range does not move with its place in the round: %s, gains %s", (scheme, gains) => {
  expect(Math.abs(moveFromFirstToLastM(scheme, GAINS[gains]))).toBeLessThan(MOVE_LIMIT_M[scheme]);
});

// A single-sided range ends at the Response's marker, so a gain that follows it does no harm.
it.each([
  ["double-sided", "all before the marker", -1],
  ["double-sided", "all after the marker", 1],
  ["single-sided", "all before the marker", -1],
])("it does if sends are armed at once: %s, gains %s", async (scheme, gains, sign) => {
  const image = await earlyArmingImage();
  expect(sign * moveFromFirstToLastM(scheme, GAINS[gains], { image })).toBeGreaterThan(10 * MOVE_LIMIT_M[scheme]);
});

it("the room's positions are good to 5 cm", () => {
  expect(withFirmware(lab(6, 1), (simulation) => score(simulation, 0.5).rmseM)).toBeLessThan(0.05);
});

// The bench could not tell the radio's share of its 35 µs from its computer's.
it("a radio that needs longer to power up than was measured gets it, at the cost of a few sends", () => {
  const simulation = rangingPair();
  simulation.hardware("1").radio.faults.powerUpS = 35e-6;
  rangesOver(simulation, 10 * ROUND_S);
  expectRangeWithin(simulation, 1);
  expect(rangesOver(simulation, 5 * ROUND_S)).toHaveLength(5);
  expect(lossesIn(statusOf(simulation))).toEqual({ stuckSends: 4 });
});
