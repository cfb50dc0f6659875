import { expect, it } from "vitest";
import { Sfd } from "../../host/base/layout/index.js";
import { lab } from "../../host/sim/built-in.js";
import { errorsOf, framesOf, largest, mean, rangesOver } from "../sim/support.js";
import { expectRangeWithin } from "./field-support.js";
import { emulate, pair } from "./support.js";

const MODES = [1, 2, 3, 4, 5, 7].flatMap((channel) =>
  [16, 64].flatMap((prf_mhz) => [110, 850, 6800].map((data_rate_kbps) => ({ channel, prf_mhz, data_rate_kbps }))),
);
const RATE_HZ = 25;

/** Returns the mode of the frames, which the model reads from the radio's registers. */
function expectRightRanges(radio) {
  const boards = [
    { id: 1, clock_ppm: -20 },
    { id: 101, clock_ppm: 20, path: [[4, 3, 0.2]] },
  ];
  const simulation = emulate(pair({ radio, ranging: { rate_hz: RATE_HZ }, simulation: { noise_m: 0, boards } }));
  const frames = framesOf(simulation);
  expectRangeWithin(simulation, 1);
  const ranges = rangesOver(simulation, 3 / RATE_HZ);
  expect(ranges).toHaveLength(3);
  // With no noise, what is left is the rounding of stamps to 4.7 mm and the bias table's own error.
  expect(largest(errorsOf(ranges))).toBeLessThan(0.02);
  return frames[0].mode;
}

it.each(MODES)("ranges on channel $channel at PRF $prf_mhz and $data_rate_kbps kb/s", (radio) => {
  const { channel, prfMhz, dataRate } = expectRightRanges(radio);
  expect([channel, prfMhz, [110, 850, 6800][dataRate]]).toEqual(Object.values(radio));
});

// The other lengths are the data rates' defaults.
it.each([512, 1024, 1536, 4096])("ranges with a preamble of %d symbols", (symbols) => {
  expect(expectRightRanges({ data_rate_kbps: 850, preamble_symbols: symbols }).preambleSymbols).toBe(symbols);
});

it.each([110, 850, 6800])("ranges with Decawave's SFD at %d kb/s", (data_rate_kbps) => {
  expect(expectRightRanges({ data_rate_kbps, sfd: "decawave" }).sfd).toBe(Sfd.Decawave);
});

it("reports the same levels with either SFD, and nodes with different ones do not hear each other", () => {
  const site = (sfd, options) => emulate(pair({ radio: { sfd }, simulation: { speed_m_s: 0 } }), options);
  const [standardDbm, decawaveDbm] = ["standard", "decawave"].map((sfd) =>
    mean(rangesOver(site(sfd), 0.5).map(({ rxPowerDbm }) => rxPowerDbm)),
  );
  expect(decawaveDbm).toBeCloseTo(standardDbm, 1);
  const mixed = site("standard", { perBoard: ({ settings }) => void (settings.id === 1 && (settings.radio.sfd = 1)) });
  expect(rangesOver(mixed, 0.3)).toEqual([]);
  expect(mixed.hardware("1").radio.counts.errors.RXSFDTO).toBeGreaterThan(0);
});

it.each([115_200, 230_400])("reports every range at %d baud, at the highest rate that the line allows", (baud) => {
  const simulation = emulate({ ...lab(4, 1), ranging: { rate_hz: "max", baud }, simulation: { loss: 0 } });
  rangesOver(simulation, 0.2);
  // A range takes 40 bytes of ten bits, and a tenth of the line is kept free.
  expect(rangesOver(simulation, 0.9).length / 0.9).toBeGreaterThan((0.85 * baud) / 400);
  expect(simulation.decoder.counters.lostMessages).toBe(0);
});
