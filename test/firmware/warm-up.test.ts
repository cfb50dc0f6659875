import { expect, it } from "vitest";
import { gatherSurveyRanges } from "../../host/boards/usb/survey.js";
import { lab } from "../../host/sim/built-in.js";
import { lineTo } from "../../tools/bench/line.js";
import { PATIENT } from "../../tools/bench/update.js";
import { emulate } from "./support.js";

it("calibrating the delays of a site that was just switched on brings the advice to let it warm up", async () => {
  const simulation = emulate({ ...lab(2, 1), ranging: { rate_hz: 5 } });
  const warnings = [];
  await gatherSurveyRanges(lineTo(simulation), { ...PATIENT, withTags: true, warn: (each) => warnings.push(each) });
  expect(warnings).toEqual([
    { code: "cold-radio", message: expect.stringMatching(/on for only [23] s.*run for 60 s/) },
  ]);
});
