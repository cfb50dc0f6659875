import { describe, expect, it } from "vitest";
import { THESIS_BIAS_BY_DISTANCE } from "../../../host/base/radio/bias.js";
import { interpolate } from "../../../host/base/radio/curve.js";
import { fitBias } from "../../../host/estimate/calibrate/bias.js";
import { readSamples } from "../../../host/files/samples.js";
import { Random } from "../../../host/sim/random.js";
import { scratchFile } from "../../files/scratch.js";
import { groupBy, rms } from "../../sim/support.js";
import { hasRecordings, SHARED, warningList } from "./support.js";

/** `count` samples with 3.5 cm of noise for each `[trueM, biasM, rxPowerDbm]`. */
function samplesAt(stations, count = 300) {
  const random = new Random(1);
  return stations.flatMap(([trueM, biasM, rxPowerDbm]) =>
    Array.from({ length: count }, () => ({ trueM, rangeM: trueM + biasM + random.gaussian(0.035), rxPowerDbm })),
  );
}

describe("a bias table", () => {
  const thesisStations = THESIS_BIAS_BY_DISTANCE.map(([measuredM, biasM]) => [measuredM - biasM, biasM]);

  it("recovers the thesis's table and noise, though one range in twenty is wild", () => {
    const samples = samplesAt(thesisStations).map((s, i) => (i % 20 ? s : { ...s, rangeM: s.rangeM + 2 }));
    const { table, points, residuals } = fitBias(samples, "distance");
    for (const [measuredM, biasM] of THESIS_BIAS_BY_DISTANCE) {
      expect(Math.abs(interpolate(table.rows, measuredM) - biasM)).toBeLessThan(0.008);
    }
    expect(Math.abs(table.noiseSigmaM - 0.035)).toBeLessThan(0.002);
    expect(points).toHaveLength(13);
    // The 195 wild ones, and the 0.2 or so that Gaussian noise puts beyond 4σ.
    expect([195, 196, 197]).toContain(residuals.outsideCount);
    expect(residuals.counts.reduce((sum, count) => sum + count)).toBe(samples.length - residuals.outsideCount);
  });

  it("goes by level where distance does not tell, and leaves out samples without one", () => {
    const { warnings, warn } = warningList();
    const stations = [
      [2, -0.11, -61],
      [2, 0, -77],
      [2, 0.071, -89],
      [2, 5, undefined],
    ];
    const { rows } = fitBias(samplesAt(stations), "level", warn).table;
    expect(rows).toEqual([-89, -77, -61].map((at, row) => [at, expect.closeTo([0.071, 0, -0.11][row], 2)]));
    expect(warnings.map(({ message }) => message)).toEqual(["left out 300 samples that lack rx_power_dbm"]);
  });

  it("does not follow a reflection at one spot", () => {
    const stations = Array.from({ length: 15 }, (_, i) => [i + 1, 0.01 * i + (i === 7 ? 0.3 : 0)]);
    const { rows } = fitBias(samplesAt(stations, 100), "distance").table;
    expect(Math.abs(interpolate(rows, 8.37) - 0.073)).toBeLessThan(0.01);
  });

  it("says when it is a constant or too large, and refuses too little", () => {
    const { warnings, warn } = warningList();
    expect(fitBias(samplesAt([[3, 154.6]]), "distance", warn).table.rows).toHaveLength(1);
    expect(warnings.map(({ code }) => code)).toEqual(["large-bias", "one-row"]);
    expect(() => fitBias(samplesAt([[3, 2997]]), "distance")).toThrow("check the units");
    expect(() => fitBias(samplesAt([[3, 0]], 9), "distance")).toThrow("at least 10 samples, and there are 9");
    expect(() => fitBias(samplesAt([[3, 0]]), "level")).toThrow("needs rx_power_dbm");
  });
});

describe("the samples table", () => {
  const read = (text) => readSamples(scratchFile("samples.csv", text));

  it("gives its line-of-sight rows, or all rows if none is labelled", async () => {
    expect(await read("true_m,range_m,rx_power_dbm,condition\n1,1.1,-80,los\n2,2.9,-90,NLOS\n3,3,-inf,LOS\n")).toEqual({
      samples: [
        { trueM: 1, rangeM: 1.1, rxPowerDbm: -80 },
        { trueM: 3, rangeM: 3 },
      ],
      obstructedCount: 1,
    });
    expect((await read("range_mm,true_cm\n2500,200\n")).samples).toEqual([{ trueM: 2, rangeM: 2.5 }]);
  });

  it.each([
    ["true_m,range_m,condition\n1,1,0\n", /line 2.*neither LOS nor NLOS/],
    ["true_m,range_m,condition\n1,1,NLOS\n", /no row whose condition is LOS/],
    ["true_m,range_m\n-1,1\n", /line 2.*cannot be -1 m/],
  ])("refuses %j", (text, cause) => expect(read(text)).rejects.toThrow(cause));
});

describe.skipIf(!hasRecordings)("real ranges at distances left out of the fit", () => {
  it.each([
    ["ghent", "distance"],
    ["ghent", "level"],
    ["hanyang", "distance"],
    ["hanyang", "level"],
  ])("are better for the table: %s by %s", async (name, by) => {
    const { samples } = await readSamples(`${SHARED}static/${name}/samples.csv`);
    const inputOf = (sample) => (by === "level" ? sample.rxPowerDbm : sample.rangeM);
    const usable = samples.filter((sample) => inputOf(sample) !== undefined).sort((a, b) => a.trueM - b.trueM);
    // By quarter metre, so that the several heights at one spot stay on one side.
    const spots = [...groupBy(usable, ({ trueM }) => Math.round(4 * trueM)).values()];
    const halves = [0, 1].map((half) => spots.filter((_, index) => index % 2 === half).flat());
    const afterM = halves.flatMap((heldOut, half) => {
      const { rows } = fitBias(halves[1 - half], by).table;
      return heldOut.map((sample) => sample.rangeM - interpolate(rows, inputOf(sample)) - sample.trueM);
    });
    const beforeM = usable.map(({ rangeM, trueM }) => rangeM - trueM);
    console.log(`${name} by ${by}: RMS ${rms(beforeM).toFixed(3)} m before, ${rms(afterM).toFixed(3)} m after`);
    expect(rms(afterM)).toBeLessThan(rms(beforeM));
  });
});
