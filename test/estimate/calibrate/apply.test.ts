import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Command, CommandResult, StoredSettings } from "../../../host/base/layout/index.js";
import { packagePath } from "../../../host/base/paths.js";
import { biasByTrueLevel } from "../../../host/base/radio/bias.js";
import { interpolate } from "../../../host/base/radio/curve.js";
import { chooseSettings } from "../../../host/boards/usb/configure.js";
import { RangeCorrector } from "../../../host/estimate/calibrate/apply.js";
import { addBiasRows } from "../../../host/estimate/calibrate/bias-rows.js";
import { formatCalibration, readCalibration } from "../../../host/files/calibration.js";
import { anchorsOf } from "../../../host/site/schema.js";
import { scratchFile } from "../../files/scratch.js";
import { command, emulate, pair } from "../../firmware/support.js";
import { mean, rangesOver } from "../../sim/support.js";
import { ANCHORS } from "./flights.js";
import { warningList } from "./support.js";

const FIXTURE = packagePath("test/fixtures/calibration-v1.yaml");
const RANGE = { timeS: 0, tag: "100", anchor: "1" };

describe("the calibration file", () => {
  it("of version 1 is read, and written the same", async () => {
    const calibration = await readCalibration(FIXTURE);
    expect(calibration.delays[2]).toEqual({ id: "100", ticks: 16466, wasTicks: 16436 });
    expect(calibration.bias).toMatchObject({ by: "distance", noiseSigmaM: 0.035 });
    expect(calibration.flight).toEqual([
      { id: "1", offsetM: 0.05, scale: 0.01, shift: { xM: 0.01, yM: -0.02, zM: 0.1 } },
      { id: "2", offsetM: -0.03 },
    ]);
    expect(formatCalibration(calibration)).toBe(readFileSync(FIXTURE, "utf8"));
  });

  it("is overlaid by a later one: delays by node, and the other sections whole", async () => {
    const text = "version: 1\ndelays: [{ id: 2, ticks: 5, was_ticks: 6 }]\nflight: [{ id: 007, offset_m: 1 }]";
    const { delays, bias, flight } = await readCalibration([FIXTURE, scratchFile("later.yaml", text)]);
    expect(delays.map(({ ticks }) => ticks)).toEqual([16446, 5, 16466]);
    expect([bias.by, flight]).toEqual(["distance", [{ id: "007", offsetM: 1 }]]);
  });

  it.each([
    ["version: 2\nflight: [{ id: 1, offset_m: 0 }]", "of version 1"],
    ["version: 1", "expected a section"],
    ["version: 1\nbias: { by: level, rows: [[-60, 0], [-70, 0]] }", "line 2: bias.rows: must rise"],
    ["version: 1\nflight: [{ id: 1, offset_m: 0 }, { id: 1, offset_m: 0 }]", "listed twice"],
    ["version: 1\nflight: [{ id: 1, offset_m: 0, scale: 1.02 }]", "flight[0].scale"],
  ])("refuses %j", (text, cause) => expect(readCalibration(scratchFile("bad.yaml", text))).rejects.toThrow(cause));
});

describe("a calibration on the host", () => {
  it("takes off the delays, the bias and the flight's correction, less what the boards took", async () => {
    const corrector = new RangeCorrector({ anchors: ANCHORS, calibration: await readCalibration(FIXTURE) });
    // The delays are 40 ticks, or 0.1876 m, out; the table gives −0.04 m at the 3 m that are left.
    const wantedM = expect.closeTo(3.04 * 0.99 - 0.05, 3);
    const raw = { ...RANGE, rangeM: 3.1876, filteredM: 3.1876 };
    expect(corrector.correct(raw)).toMatchObject({ rangeM: wantedM, filteredM: wantedM });
    const loaded = { ...RANGE, rangeM: 3.04, delayTicks: 16446 + 16466, biasCalibrated: true };
    expect(corrector.correct(loaded).rangeM).toEqual(wantedM);
    expect(corrector.anchors[0]).toEqual({ id: "1", xM: 0.01, yM: -0.02, zM: expect.closeTo(0.3) });
  });

  it("subtracts a bias, holds the table's ends, and skips a level that is not a number (field report 22)", () => {
    const { warnings, warn } = warningList();
    const bias = { by: "level", rows: biasByTrueLevel({ channel: 5, prfMhz: 64 }) };
    const corrector = new RangeCorrector({ anchors: ANCHORS, calibration: { bias }, warn });
    for (const [rangeM, rxPowerDbm, wantedM] of [
      [1.89, -61, 2],
      [20.071, -89, 20],
      [1.83, -50, 2],
      [1.875, -59, 2],
      [20.081, -96, 20],
      [5, NaN, 5],
    ]) {
      expect(corrector.correct({ ...RANGE, rangeM, rxPowerDbm }).rangeM).toBeCloseTo(wantedM, 6);
    }
    expect(warnings.map(({ code }) => code)).toEqual(["no-level"]);
  });

  it("is refused for another site's anchors", () => {
    const calibration = { flight: [{ id: "A", offsetM: 0 }] };
    expect(() => new RangeCorrector({ anchors: ANCHORS, calibration })).toThrow("the calibration is for anchors A");
  });
});

it("folds two bias tables into one that does what they do in turn", () => {
  const base = [1, 4, 9].map((at, row) => [at, [-0.2, 0, 0.1][row]]);
  const rows = [2, 6].map((at, row) => [at, [0.3, -0.1][row]]);
  const folded = addBiasRows(base, { by: "distance", rows }, 24);
  for (let measuredM = 0; measuredM < 11; measuredM += 0.25) {
    const onceM = measuredM - interpolate(base, measuredM);
    expect(measuredM - interpolate(folded, measuredM)).toBeCloseTo(onceM - interpolate(rows, onceM), 6);
  }
});

/** On the real firmware: before and after it gets the settings that `node configure` sends, and a power cycle. */
function errorsAround(calibration, trueDelayTicks) {
  const boards = [
    { id: 1, antenna_delay_ticks: trueDelayTicks },
    { id: 101, path: [[3, 0, 0.2]] },
  ];
  const simulation = emulate(pair({ ranging: { rate_hz: 50 }, simulation: { noise_m: 0.005, boards } }));
  const { scenario, engine, usbBoard } = simulation;
  const corrector = new RangeCorrector({ anchors: anchorsOf(scenario), calibration });
  const measure = () => {
    const ranges = rangesOver(simulation, 0.5);
    return {
      onBoardM: mean(ranges.map(({ rangeM }) => rangeM - 3)),
      onHostM: mean(ranges.map((range) => corrector.correct(range).rangeM - 3)),
    };
  };
  const before = measure();
  const settings = chooseSettings({ ...scenario, calibration }, { id: "1", reportUsb: true });
  const reply = command(simulation, Command.SetSettings, StoredSettings.encode({ version: 1, settings }));
  expect(reply.result).toBe(CommandResult.Done);
  rangesOver(simulation, 0.1);
  engine.setPower(usbBoard, false);
  engine.setPower(usbBoard, true);
  return { before, after: measure() };
}

const near = (valueM) => expect.toSatisfy((actualM) => Math.abs(actualM - valueM) < 0.015);

it("applies a loaded bias table on the board, and not again on the host", () => {
  // 0.2 m at 3 m.
  const rows = [1, 5].map((at, row) => [at, [0.1, 0.3][row]]);
  expect(errorsAround({ bias: { by: "distance", rows } })).toEqual({
    before: { onBoardM: near(0), onHostM: near(-0.2) },
    after: { onBoardM: near(-0.2), onHostM: near(-0.2) },
  });
});

it("keeps a calibrated antenna delay through a power cycle (field report 21)", () => {
  const delays = [
    { id: "1", ticks: 16480, wasTicks: 16436 },
    { id: "101", ticks: 16436, wasTicks: 16436 },
  ];
  // 44 ticks of 4.69 mm.
  expect(errorsAround({ delays }, 16480)).toEqual({
    before: { onBoardM: near(0.206), onHostM: near(0) },
    after: { onBoardM: near(0), onHostM: near(0) },
  });
});
