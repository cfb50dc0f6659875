import { describe, expect, it } from "vitest";
import { measureDelays } from "../../../host/estimate/survey/delays.js";
import { lab } from "../../../host/sim/built-in.js";
import { anchorsOf } from "../../../host/site/schema.js";
import { byLink, errorsOf, largest, mean, rangesOver, simulate } from "../../sim/support.js";
import { anchorsAt, rangesBetween, surveyOver, UNKNOWN_DELAYS } from "./support.js";

const TRIANGLE = anchorsAt([
  [0, 0, 1],
  [3, 0, 1],
  [0, 4, 1],
]);

function measure(ranges, nodes) {
  const warnings = [];
  const delays = measureDelays(ranges, {
    nodes,
    setTicksOf: () => 16436,
    warn: ({ message }) => warnings.push(message),
  });
  return { delays, warnings };
}

describe("antenna delays", () => {
  // A tick is 4.69 mm, so 0.469 m is 100 ticks.
  const rangesM = { 12: 3.469, 13: 4.2345, 23: 4.7655 };
  const exact = (delayTicks) =>
    rangesBetween(TRIANGLE).map((r) => ({ ...r, rangeM: rangesM[r.anchor + r.tag], delayTicks }));

  it("follow from a triangle of known sides", () => {
    expect(measure(exact(), TRIANGLE).delays.map(({ ticks }) => ticks)).toEqual([16536, 16436, 16386]);
  });

  it("are right though the boards were set to something else than was thought", () => {
    expect(measure(exact(2 * 16400), TRIANGLE).delays.map(({ ticks }) => ticks)).toEqual([16500, 16400, 16350]);
  });

  it("cannot be told apart without a triangle", () => {
    const ranges = rangesBetween(TRIANGLE, (a, b) => (a === "3" && b === "2" ? undefined : 0));
    expect(() => measure(ranges, TRIANGLE)).toThrow(/takes three at known positions/);
  });

  it("are not given for a tag at an unknown place under four anchors in a plane", () => {
    const site = lab(4, 1);
    const anchors = site.anchors.map((anchor) => ({ ...anchor, position: [...anchor.position.slice(0, 2), 2.8] }));
    const simulation = simulate({ ...site, anchors, simulation: { boards: [{ id: 101, path: [[4, 3, 1]] }] } });
    const ranges = [...rangesOver(simulation, 1), ...surveyOver(simulation, 1.5).between];
    const { delays, warnings } = measure(ranges, anchorsOf(simulation.scenario));
    expect(delays.map(({ id }) => id)).toEqual(["1", "2", "3", "4"]);
    expect(warnings).toEqual([expect.stringMatching(/no delay for 101: .*measured position/)]);
  });

  it.each([4, 6, 8])(
    "leave under 2 cm on %d anchors and a flying tag, which were marked before (field report 21)",
    (count) => {
      const unset = (nodes) => nodes.map(({ id, position }) => (position ? { id, position } : { id }));
      const site = { ...lab(count, 1), anchors: unset(lab(count, 1).anchors), tags: unset(lab(count, 1).tags) };
      const before = simulate({ ...site, simulation: UNKNOWN_DELAYS }, { seed: count });
      const ofTag = rangesOver(before, 3);
      const worstM = (ranges) => largest([...byLink(ranges).values()].map((link) => mean(errorsOf(link))));
      expect(worstM(ofTag)).toBeGreaterThan(0.1);
      expect(before.warnings.map(({ code }) => code)).toEqual(["uncalibrated"]);

      const { delays } = measure([...ofTag, ...surveyOver(before, count).between], anchorsOf(before.scenario));
      const set = (nodes) =>
        nodes.map((node) => ({ ...node, antenna_delay_ticks: delays.find(({ id }) => id == node.id).ticks }));
      const after = simulate(
        { ...site, anchors: set(site.anchors), tags: set(site.tags), simulation: UNKNOWN_DELAYS },
        { seed: count },
      );
      expect(worstM(rangesOver(after, 4))).toBeLessThan(0.02);
      expect(after.warnings).toEqual([]);
    },
  );
});
