import { expect, it } from "vitest";
import { DataRate, MAX_BIAS_ROWS } from "../../host/base/layout/index.js";
import { biasByDistance, biasByReportedLevel, biasByTrueLevel } from "../../host/base/radio/bias.js";
import { interpolate } from "../../host/base/radio/curve.js";
import { freeSpaceLevelDbm } from "../../host/base/radio/level.js";
import { airTimeS } from "../../host/base/radio/mode.js";

// Worked by hand from the User Manual's symbol times; lengths include the CRC.
it.each([
  [DataRate.Kbps6800, 64, 128, 20, 186.6],
  [DataRate.Kbps6800, 64, 128, 127, 314.81],
  [DataRate.Kbps6800, 16, 128, 12, 175.13],
  [DataRate.Kbps110, 64, 1024, 12, 2461.03],
])("gives the air time at rate %d, PRF %d, preamble %d, %d bytes", (dataRate, prfMhz, preambleSymbols, bytes, us) => {
  expect(airTimeS({ dataRate, prfMhz, preambleSymbols }, bytes - 2) * 1e6).toBeCloseTo(us, 1);
});

it.each([
  [1, -63],
  [5, -77],
  [20, -89],
])("gives the level on channel 5 at %d m", (distanceM, levelDbm) => {
  expect(freeSpaceLevelDbm({ channel: 5 }, distanceM)).toBeCloseTo(levelDbm, 0);
});

// From the tables of Decawave's driver, deca_range_tables.c.
it.each([
  [64, 0.3, -0.17],
  [64, 0.5, -0.14],
  [64, 1, -0.11],
  [16, 0.3, -0.23],
])("gives the bias on channel 5 at PRF %d and %d m", (prfMhz, distanceM, biasM) => {
  const mode = { channel: 5, prfMhz };
  expect(Math.abs(interpolate(biasByTrueLevel(mode), freeSpaceLevelDbm(mode, distanceM)) - biasM)).toBeLessThan(0.006);
  expect(Math.abs(interpolate(biasByDistance(mode), distanceM + biasM) - biasM)).toBeLessThan(0.006);
});

it("every built-in bias table rises from row to row, and fits a board", () => {
  const modes = [1, 2, 3, 4, 5, 7].flatMap((channel) => [16, 64].map((prfMhz) => ({ channel, prfMhz })));
  for (const rows of modes.flatMap((mode) => [biasByDistance(mode), biasByReportedLevel(mode)])) {
    expect(rows.length).toBeLessThanOrEqual(MAX_BIAS_ROWS);
    rows.slice(1).forEach(([input], before) => expect(input).toBeGreaterThan(rows[before][0]));
  }
});
