import { describe, expect, it } from "vitest";
import { createCalibratedEstimator } from "../../host/calibrate/apply.js";
import { findClockOffsetS, pairWithTruth } from "../../host/calibrate/flight-samples.js";
import { fitFlight } from "../../host/calibrate/flight.js";
import { warningList } from "./support.js";
import { flightAlong, ANCHORS, FIRST_PATH, SECOND_PATH } from "./flights.js";
import { rmseM } from "../solve/scene.js";

function calibrate({ ranges, truth }, warn = () => {}) {
  return fitFlight(pairWithTruth(ranges, truth, 0, warn), ANCHORS, warn).map(({ correction }) => correction);
}

describe("corrections from a flight", () => {
  const offsetsM = [0.35, 0.1, 0.2, -0.05, 0.3, 0.15, 0.45, 0];
  const errorM = (index, distanceM) => offsetsM[index] + 0.01 * distanceM;

  it.each(["filtered", "tracker", "smoother", "thesis"])("take most of %s's error out of another flight", (method) => {
    const { ranges } = flightAlong(SECOND_PATH, errorM, 10);
    const solvedM = (calibration) => {
      const estimator = createCalibratedEstimator({ anchors: ANCHORS, method, calibration });
      return rmseM([...estimator.push(ranges), ...estimator.finish()], SECOND_PATH);
    };
    expect(solvedM({ flight: calibrate(flightAlong(FIRST_PATH, errorM)) })).toBeLessThan(solvedM({}) / 2);
  });

  it("are about nothing for good radios, though a tenth of the ranges are reflections", () => {
    let count = 0;
    for (const { offsetM, scale, shift } of calibrate(flightAlong(FIRST_PATH, () => (count++ % 11 ? 0 : 1.5)))) {
      expect(Math.abs(offsetM + 5 * scale)).toBeLessThan(0.02);
      expect(Math.hypot(shift.xM, shift.yM, shift.zM)).toBeLessThan(0.02);
    }
  });

  it("name an anchor that is far out, and leave out one that was not heard", () => {
    const { warnings, warn } = warningList();
    const { ranges, truth } = flightAlong(FIRST_PATH, (index) => (index === 2 ? 2 : 0));
    const corrections = calibrate({ ranges: ranges.filter(({ anchor }) => anchor !== "8"), truth }, warn);
    expect(corrections).toHaveLength(7);
    expect(warnings.map(({ code, anchor }) => `${code} ${anchor}`)).toEqual(["too-few-ranges 8", "anchor-disagrees 3"]);
  });

  it("move an anchor that was listed a metre out, and name it", () => {
    const { warnings, warn } = warningList();
    const { ranges, truth } = flightAlong(FIRST_PATH);
    const listed = ANCHORS.with(0, { ...ANCHORS[0], yM: ANCHORS[0].yM + 1 });
    const { shift } = fitFlight(pairWithTruth(ranges, truth, 0, warn), listed, warn)[0].correction;
    expect(Math.hypot(shift.xM, shift.yM + 1, shift.zM)).toBeLessThan(0.05);
    expect(warnings.map(({ code, anchor }) => `${code} ${anchor}`)).toEqual(["anchor-disagrees 1"]);
  });

  it("are refused for the truth of another flight, time or tag", () => {
    const { ranges, truth } = flightAlong(FIRST_PATH);
    const refusal = (wrong) => expect(() => calibrate({ ranges, truth: wrong }));
    refusal(flightAlong(SECOND_PATH).truth).toThrow("do not follow the truth");
    refusal(truth.map((row) => ({ ...row, timeS: row.timeS + 1000 }))).toThrow("use --align-clock");
    refusal(truth.map((row, index) => ({ ...row, tag: index % 2 ? "A" : "B" }))).toThrow("no tag in common");
  });

  it("find the truth's clock", () => {
    const { ranges, truth } = flightAlong(FIRST_PATH, errorM);
    const later = truth.map((row) => ({ ...row, timeS: row.timeS + 1234.5 }));
    expect(Math.abs(findClockOffsetS(ranges, later, { anchors: ANCHORS }) - 1234.5)).toBeLessThan(0.03);
  });
});
