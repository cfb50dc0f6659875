/** The real firmware, given the settings that `node configure` sends. */
import { expect, it } from "vitest";
import { RangeCorrector } from "../../host/calibrate/apply.js";
import { Command, CommandResult, StoredSettings } from "../../host/layout/index.js";
import { chooseSettings } from "../../host/node/configure.js";
import { anchorsOf } from "../../host/site/schema.js";
import { command, emulate, pair } from "../firmware/support.js";
import { mean, rangesOver } from "../sim/support.js";

/** Anchor 1, before and after it is configured with `calibration` and switched off and on. */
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
