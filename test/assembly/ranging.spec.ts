import { BiasIndex, BiasRow, DataRate, Reception, Settings } from "../../assembly/layout";
import { driftBiasM, tableBiasM } from "../../assembly/ranging/bias";
import { doubleSidedTicks, senderRate, singleSidedTicks, spansAgree } from "../../assembly/ranging/flight";
import { fpPowerCentiDbm, hasLevels, rxPowerCentiDbm } from "../../assembly/ranging/level";
import { toSendTime, toStamp, unwrap } from "../../assembly/ranging/time";

const WRAP: i64 = (<i64>1) << 40;
const TICKS_PER_US: f64 = 63897.6;

function expectNear(actual: f64, expected: f64, tolerance: f64): void {
  expect(Math.abs(actual - expected)).toBeLessThanOrEqual(
    tolerance,
    actual.toString() + " is not " + expected.toString(),
  );
}

describe("40-bit time", () => {
  it("is recovered within half a wrap either way, for seeded random times", () => {
    Math.seedRandom(1);
    for (let trial = 0; trial < 2000; trial++) {
      const near = <i64>(Math.random() * 1e15);
      const actual = near + <i64>((Math.random() - 0.5) * <f64>(WRAP - 2));
      expect(unwrap(toStamp(actual), near)).toBe(actual);
    }
  });

  it("carries on across the wrap", () => {
    expect(unwrap(5, WRAP - 3)).toBe(WRAP + 5);
    expect(unwrap(WRAP - 3, WRAP + 5)).toBe(WRAP - 3);
  });

  it("drops the nine bits that a delayed send ignores", () => {
    expect(toSendTime(0x12345679ff)).toBe(0x1234567800);
  });
});

describe("flight time", () => {
  it("is right to a tick with unequal replies of up to 30 ms and clocks 40 ppm apart", () => {
    Math.seedRandom(2);
    for (let trial = 0; trial < 2000; trial++) {
      const flight = Math.random() * 10000;
      const anchorReply = (200 + Math.random() * 30000) * TICKS_PER_US;
      const tagReply = (200 + Math.random() * 30000) * TICKS_PER_US;
      const tagRate = 1 + (Math.random() - 0.5) * 40e-6;
      const anchorRate = 1 + (Math.random() - 0.5) * 40e-6;
      const span = anchorReply + tagReply + 2 * flight;
      const tagRound = <u32>Math.round((anchorReply + 2 * flight) * tagRate);
      const tagSpan = <u32>Math.round(span * tagRate);
      const anchorSpan = <u32>Math.round(span * anchorRate);
      expect(spansAgree(tagSpan, anchorSpan)).toBe(true);
      expectNear(doubleSidedTicks(tagRound, tagSpan, <u32>Math.round(anchorReply * anchorRate), anchorSpan), flight, 1);
    }
  });

  it("refuses spans that are of different frames, or a 32-bit wrap apart", () => {
    expect(spansAgree(100_000_000, 100_100_000)).toBe(false);
    expect(spansAgree(100_000_000, 100_000_000 + ((<i64>1) << 32))).toBe(false);
    expect(spansAgree(100_000_000, -100_000_000)).toBe(false);
  });

  it("is 15 cm long single-sided at 100 µs and 10 ppm, until the clock offset is taken out", () => {
    const reply = <u32>(100 * TICKS_PER_US);
    const round = <u32>Math.round(<f64>(reply + 2000) * (1 + 10e-6));
    expectNear((singleSidedTicks(round, reply, 0) - 1000) * 0.00469, 0.15, 0.003);
    expectNear(singleSidedTicks(round, reply, 10e-6), 1000, 0.5);
  });

  it("scales the carrier integrator as the User Manual does", () => {
    expectNear(senderRate(-4096, 5, DataRate.Kbps6800) * 1e6, 2.35, 0.005);
    expectNear(senderRate(1000, 1, DataRate.Kbps850) * 1e6, -1.06437, 0.0001);
    expectNear(senderRate(1000, 2, DataRate.Kbps850) * 1e6, -0.93132, 0.0001);
    expectNear(senderRate(1000, 3, DataRate.Kbps110) * 1e6, -0.10348, 0.0001);
    expectNear(senderRate(1000, 4, DataRate.Kbps110) * 1e6, -0.11642, 0.0001);
    expectNear(senderRate(1000, 7, DataRate.Kbps6800) * 1e6, -0.57312, 0.0001);
  });
});

describe("signal level", () => {
  it("follows the User Manual's formulas", () => {
    const reception = Reception.at(memory.data(Reception.SIZE));
    reception.preambleCount = 120;
    reception.channelPower = 1500;
    reception.firstPath1 = 6000;
    reception.firstPath2 = 6500;
    reception.firstPath3 = 5000;
    expectNear(rxPowerCentiDbm(reception, 64), -8039, 3);
    expectNear(fpPowerCentiDbm(reception, 64), -8318, 3);
    for (let power = 1; power < 65536; power += 97) {
      reception.channelPower = power;
      expectNear(rxPowerCentiDbm(reception, 16), 1000 * Math.log10((<f64>power * 131072) / 14400) - 11377, 3);
    }
    expect(hasLevels(reception)).toBe(true);
    reception.preambleCount = 0;
    expect(hasLevels(reception)).toBe(false);
  });
});

/** Decawave's table for 500 MHz at a PRF of 64 MHz. */
function settingsWithLevelTable(): Settings {
  const settings = Settings.at(memory.data(Settings.SIZE));
  const biasesCm: f32[] = [8.1, 7.1, 4.9, 3.5, 0, -5.1, -8.2, -10, -11];
  settings.biasIndex = BiasIndex.Level;
  settings.biasRowCount = biasesCm.length;
  for (let index = 0; index < biasesCm.length; index++) {
    const row = BiasRow.at(settings.biasRows + index * BiasRow.SIZE);
    row.input = <f32>index * 4 - 93;
    row.biasM = biasesCm[index] / 100;
  }
  return settings;
}

describe("range bias", () => {
  it("lengthens a strong signal's range and shortens a weak one's", () => {
    expectNear(1.89 - tableBiasM(settingsWithLevelTable(), 1.89, -61), 2, 1e-5);
    expectNear(20.071 - tableBiasM(settingsWithLevelTable(), 20.071, -89), 20, 1e-5);
  });

  it("is linear between rows, and clamped beyond the ends and for not-a-number", () => {
    const settings = settingsWithLevelTable();
    expectNear(tableBiasM(settings, 5, -75), -0.0255, 1e-6);
    expectNear(tableBiasM(settings, 5, -50), -0.11, 1e-6);
    expectNear(tableBiasM(settings, 5, -60), -0.11, 1e-6);
    expectNear(tableBiasM(settings, 5, -96), 0.081, 1e-6);
    expectNear(tableBiasM(settings, 5, NaN), 0.081, 1e-6);
  });

  it("adds the temperature and supply terms", () => {
    const settings = settingsWithLevelTable();
    settings.biasMPerC = 0.00215;
    settings.biasMPerV = 0.0535;
    settings.referenceC = 23;
    settings.referenceV = 3.3;
    expectNear(driftBiasM(settings, 33, 3.1), 0.0215 - 0.0107, 1e-6);
  });
});
