import { expect, it } from "vitest";
import { DataRate } from "../../host/base/layout/index.js";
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
