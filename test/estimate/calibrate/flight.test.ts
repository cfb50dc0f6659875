import { readFileSync } from "node:fs";
import { Command } from "commander";
import { describe, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { addCommands } from "../../../host/cli/commands.js";
import { createCalibratedEstimator } from "../../../host/estimate/calibrate/apply.js";
import { findClockOffsetS, pairWithTruth } from "../../../host/estimate/calibrate/flight-samples.js";
import { fitFlight } from "../../../host/estimate/calibrate/flight.js";
import { readAnchors } from "../../../host/files/anchors.js";
import { readLog } from "../../../host/files/log.js";
import { readPositions } from "../../../host/files/positions.js";
import { scratchFile } from "../../files/scratch.js";
import { rmseM } from "../solve/scene.js";
import { ANCHORS, FIRST_PATH, flightAlong, SECOND_PATH } from "./flights.js";
import { hasRecordings, SHARED, warningList } from "./support.js";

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

const table = (header, rows) =>
  scratchFile("table.csv", `${[header, ...rows.map((row) => Object.values(row).join())].join("\n")}\n`);

async function runCalibrate(...args) {
  const program = new Command().exitOverride();
  await addCommands(program, (name) => name === "calibrate");
  const path = scratchFile("calibration.yaml", "");
  await program.parseAsync(["calibrate", ...args, "-o", path], { from: "user" });
  return { path, ...parse(readFileSync(path, "utf8")) };
}

it("calibrates the bias, and then a flight on top of it", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  const samples = Array.from({ length: 40 }, (_, row) => [1 + (row % 4), 1.2 + (row % 4)]);
  const { path: biasPath, bias } = await runCalibrate("bias", table("true_m,range_m", samples));
  expect(log).toHaveBeenCalledWith(expect.stringContaining("Used 40 samples at 4 distances."));
  expect(bias.rows).toEqual([1.2, 2.2, 3.2, 4.2].map((at) => [at, 0.2]));

  const { ranges, truth } = flightAlong(FIRST_PATH, () => 0.5);
  const earlier = scratchFile("earlier.yaml", "version: 1\nflight: [{ id: 1, offset_m: 9 }]");
  const { flight } = await runCalibrate(
    ...["flight", table("time_s,tag,anchor,range_m", ranges), "--anchors", table("anchor,x_m,y_m,z_m", ANCHORS)],
    ...["--truth", table("time_s,tag,x_m,y_m,z_m", truth), "--calibration", biasPath, "--calibration", earlier],
  );
  const correctionsM = flight.map(({ offset_m, scale }) => offset_m + 5 * scale);
  expect(correctionsM).toEqual(ANCHORS.map(() => expect.toSatisfy((valueM) => Math.abs(valueM - 0.3) < 0.02)));
});

async function readFlight(name) {
  const folder = `${SHARED}flights/${name}`;
  const batches = [];
  for await (const batch of readLog(`${folder}/ranges.csv`)) batches.push(batch);
  const [anchors, truth] = [await readAnchors(`${folder}/anchors.csv`), await readPositions(`${folder}/truth.csv`)];
  return { folder, anchors, truth, ranges: batches.flat() };
}

it.skipIf(!hasRecordings)(
  "improves the tracker on a real flight, even where the radios have little offset",
  async () => {
    const { score } = await import(`${SHARED}score.mjs`);
    const [{ folder, anchors, ranges }, other] = [await readFlight("inrol-env1a"), await readFlight("inrol-env1b")];
    const samples = pairWithTruth(other.ranges, other.truth, 0, () => {});
    const flight = fitFlight(samples, anchors).map(({ correction }) => correction);
    const [beforeM, afterM] = [{}, { flight }].map((calibration) => {
      const fixes = createCalibratedEstimator({ anchors, method: "tracker", calibration }).push(ranges);
      const rows = fixes.map((f) => ({ time_s: f.timeS, tag: f.tag, x_m: `${f.xM}`, y_m: `${f.yM}`, z_m: `${f.zM}` }));
      return score(rows, folder).rmse;
    });
    expect(afterM).toBeLessThan(0.9 * beforeM);
  },
);
