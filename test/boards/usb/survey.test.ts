import { expect, it } from "vitest";
import { gatherSurveyRanges } from "../../../host/boards/usb/survey.js";
import { lab } from "../../../host/sim/built-in.js";
import { lineTo } from "../../../tools/bench/line.js";
import { PATIENT } from "../../../tools/bench/update.js";
import { emulate } from "../../firmware/support.js";

const gather = (changes, warn) =>
  gatherSurveyRanges(lineTo(emulate({ ...lab(2, 1), ...changes })), { ...PATIENT, withTags: false, warn });

it("surveys on an air that a slow mode fills, and does not warn of its own hush", async () => {
  const warnings = [];
  const { ranges } = await gather({ radio: { data_rate_kbps: 110 } }, (warning) => warnings.push(warning));
  expect(new Set(ranges.map(({ tag, anchor }) => `${tag} to ${anchor}`))).toEqual(new Set(["1 to 2", "2 to 1"]));
  expect(warnings).toEqual([]);
});

it("says at once that a scheme has no survey", async () => {
  await expect(gather({ ranging: { scheme: "tdoa" } }, () => {})).rejects.toThrow("only in two-way ranging");
});
