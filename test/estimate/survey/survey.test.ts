import { describe, expect, it } from "vitest";
import { distanceM } from "../../../host/base/numbers.js";
import { surveyAnchors } from "../../../host/estimate/survey/survey.js";
import { lab } from "../../../host/sim/built-in.js";
import { Random } from "../../../host/sim/random.js";
import { mean, rms } from "../../sim/support.js";
import { anchorsAt, rangesBetween } from "./support.js";

const ROOM = anchorsAt(lab(8, 1).anchors.map(({ position }) => position));
const CEILING = ROOM.slice(0, 4).map((anchor) => ({ ...anchor, zM: 2.8 }));

function survey(truth, ranges = rangesBetween(truth), options = {}) {
  const warnings = [];
  const result = surveyAnchors(ranges, {
    ids: truth.map(({ id }) => id),
    heightsM: truth.map(({ zM }) => zM),
    warn: ({ message }) => warnings.push(message),
    ...options,
  });
  return { ...result, warnings, errorsM: result.anchors.map((anchor, index) => distanceM(anchor, truth[index])) };
}

describe("a survey", () => {
  it("puts the first anchor at the origin and the second along +x, and says so", () => {
    const { errorsM, frame, warnings } = survey(ROOM);
    expect(rms(errorsM)).toBeLessThan(0.03);
    expect(frame).toMatch(/0 at anchor 1, \+x points to anchor 2, and anchor 3 is towards \+y/);
    expect(warnings).toEqual([]);
    expect(survey(ROOM, undefined, { mirror: true }).anchors[2].yM).toBeCloseTo(-6, 1);
  });

  it("takes its frame from a sketch, mirrored or not, and nothing else from it", () => {
    const truth = ROOM.map((anchor) => ({ ...anchor, xM: anchor.yM + 10, yM: anchor.xM - 3 }));
    const sketch = truth.map(({ xM, yM }) => ({ xM: 13 + (xM - 13) * 1.2, yM: 1 + (yM - 1) * 0.9, zM: 0 }));
    expect(rms(survey(truth, undefined, { sketch }).errorsM)).toBeLessThan(0.02);
  });

  it("needs no heights where the anchors fill a room", () => {
    expect(rms(survey(ROOM, undefined, { heightsM: undefined, sketch: ROOM }).errorsM)).toBeLessThan(0.04);
  });

  it("gives uncertainties of the size of its errors, with unknown delays and biased links", () => {
    const ratios = Array.from({ length: 12 }, (_, seed) => {
      const random = new Random(seed);
      const delaysM = Object.fromEntries(ROOM.map(({ id }) => [id, random.uniform(-0.25, 0.25)]));
      const ranges = rangesBetween(ROOM, (a, b) => delaysM[a] + delaysM[b] + random.gaussian(0.04), seed);
      const { anchors, errorsM } = survey(ROOM, ranges, { sketch: ROOM });
      return rms(errorsM) / rms(anchors.map(({ sigmaM }) => sigmaM));
    });
    expect(mean(ratios)).toBeGreaterThan(0.6);
    expect(mean(ratios)).toBeLessThan(1.4);
  });

  it("names a blocked pair, and is not bent by it", () => {
    const ranges = rangesBetween(ROOM, (a, b) => (a === "3" && b === "1" ? 0.8 : 0));
    const { errorsM, warnings } = survey(ROOM, ranges, { sketch: ROOM });
    expect(rms(errorsM)).toBeLessThan(0.04);
    expect(warnings).toEqual([expect.stringMatching(/between 1 and 3 is \d+ cm longer/)]);
  });

  it("lays out a hall whose far anchors do not hear each other", () => {
    const hall = anchorsAt(Array.from({ length: 16 }, (_, i) => [(i >> 1) * 7, (i % 2) * 9, i % 3 ? 3 : 0.5]));
    const ranges = rangesBetween(hall, (a, b) => (Math.abs(hall[a - 1].xM - hall[b - 1].xM) < 22 ? 0 : undefined));
    expect(rms(survey(hall, ranges, { sketch: hall }).errorsM)).toBeLessThan(0.05);
  });

  const line = anchorsAt([0, 3, 6, 9].map((xM) => [xM, 0, 2]));
  it.each([
    ["two anchors", ROOM.slice(0, 2), () => 0, {}, /at least 3 anchors/],
    ["a silent anchor", ROOM, (a) => (a === "8" ? undefined : 0), {}, /anchor 8 ranged with 0 others/],
    ["two groups", ROOM, (a, b) => (a > 4 === b > 4 ? 0 : undefined), {}, /groups that do not hear each other/],
    ["a line", line, () => 0, {}, /one line|uncertain/],
    ["a ceiling with no heights", CEILING, () => 0, { heightsM: undefined }, /give --heights/],
  ])("refuses %s", (_, truth, extraM, options, reason) => {
    expect(() => survey(truth, rangesBetween(truth, extraM), options)).toThrow(reason);
  });

  it("refuses two halves that could be folded over the two anchors they share", () => {
    const halves = anchorsAt([
      [0, 0, 2],
      [0, 6, 2],
      [5, 0, 2],
      [5, 6, 2],
      [10, 0, 2],
      [10, 6, 2],
    ]);
    const ranges = rangesBetween(halves, (a, b) => (a > 4 && b < 3 ? undefined : 0));
    expect(() => survey(halves, ranges)).toThrow(/could be mirrored.*anchors 3, 4/);
  });
});
