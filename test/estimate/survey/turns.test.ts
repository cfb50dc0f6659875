import { describe, expect, it } from "vitest";
import { FAST_BAUD } from "../../../host/base/layout/index.js";
import { distanceM } from "../../../host/base/numbers.js";
import { lab } from "../../../host/sim/built-in.js";
import { emulate } from "../../firmware/support.js";
import { byLink, largest, rangesOver, simulate, WRONG_RANGE_M } from "../../sim/support.js";
import { surveyOver } from "./support.js";

function expectAllPairs(simulation, seconds) {
  const count = simulation.scenario.anchors.length;
  simulation.advanceTo(0.4);
  const { between } = surveyOver(simulation, seconds);
  expect(byLink(between).size).toBe(count * (count - 1));
  const at = (id) => simulation.truthAt(id, 0);
  expect(largest(between.map(({ tag, anchor, rangeM }) => rangeM - distanceM(at(tag), at(anchor))))).toBeLessThan(
    WRONG_RANGE_M,
  );
}

describe("in a survey every anchor ranges with every other", () => {
  it.each([
    ["by default", {}],
    ["on an air that two tags fill", { ranging: { rate_hz: "max", baud: FAST_BAUD } }],
    ["in the pairwise round", { ranging: { round: "pairwise" } }],
    ["single-sided", { ranging: { scheme: "single-sided" } }],
    ["with fewer to a round", { ranging: { anchors_per_round: 3 } }],
    ["at a slow rate and in a slow mode", { ranging: { rate_hz: 1 }, radio: { data_rate_kbps: 110 } }],
    ["with a tag on USB", { simulation: { usb: 102 } }],
    ["with an anchor on USB", { simulation: { usb: 1 } }],
  ])("%s, and the tags then carry on", (_, changes) => {
    const simulation = simulate({ ...lab(5, 2), ...changes });
    expectAllPairs(simulation, 6);
    rangesOver(simulation, 1);
    expect(new Set(rangesOver(simulation, 2).map(({ tag }) => tag))).toEqual(new Set(["101", "102"]));
  });

  it("on the real image", () => expectAllPairs(emulate(lab(3, 1)), 1.5));
});

it("the first anchor hears every report, also where tags choose their anchors", () => {
  const rangesAt = (usb) =>
    rangesOver(simulate({ ...lab(8, 1), ranging: { anchors_per_round: 4 }, simulation: { usb } }), 20);
  expect(rangesAt(1).length).toBeGreaterThan(0.98 * rangesAt(undefined).length);
});
