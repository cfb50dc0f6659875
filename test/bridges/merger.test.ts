import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { RangeMerger } from "../../host/bridges/range-merger.js";
import { decodeRanges, encodeRanges } from "../../host/bridges/range-message.js";
import { isChosen } from "../../host/bridges/tag-share.js";
import { BUILT_IN_SCENARIOS } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";

const FIXTURE = readFileSync(packagePath("test/fixtures/range-message-v1.json"));

describe("the range message", () => {
  it("of version 1 is read, and written the same", () => {
    const { clock, ranges } = decodeRanges(FIXTURE);
    expect(ranges[0]).toMatchObject({ timeS: 12.5, filteredVarianceM2: 2 ** -10, fpPowerDbm: -83.25, endsRound: true });
    expect(ranges[1]).toStrictEqual({ timeS: 12.51, tag: "101", anchor: "A0", rangeM: 3.5 });
    expect(JSON.parse(encodeRanges(clock, ranges))).toEqual(JSON.parse(FIXTURE));
  });

  it.each([
    ['"version": 1', '"version": 2', /version: this uwbloc reads version 1/],
    ['"range_m": 3.5', '"range_m": "3.5"', /ranges\.1\.range_m/],
    ['"range_m": 3.5', '"range_m": 3.5, "angle": 1', /ranges\.1: .*"angle"/],
    ['"anchor_a": "1",', "", /ranges\.2: a difference or a sum has anchor_a/],
    ["]", "", /not JSON/],
  ])("is refused with %s changed to %s", (old, changed, message) => {
    expect(() => decodeRanges(Buffer.from(String(FIXTURE).replace(old, changed)))).toThrow(message);
  });
});

/** Delivers what each listener hears of `ranges`, on its own clock and after its own delay. */
function merge(ranges, listeners) {
  const deliveries = listeners.flatMap(({ hears = () => true, offsetS, rate = 1, delayS }, index) => {
    let arrivalS = 0;
    return ranges.filter(hears).map((range) => ({
      arrivalS: (arrivalS = Math.max(arrivalS, range.timeS + delayS(range))),
      payload: Buffer.from(encodeRanges(`${index}`, [{ ...range, timeS: offsetS + range.timeS * rate }])),
    }));
  });
  const merger = new RangeMerger(0.03);
  const merged = [];
  for (const { arrivalS, payload } of deliveries.sort((a, b) => a.arrivalS - b.arrivalS)) {
    merged.push(...merger.take(arrivalS));
    merger.push(decodeRanges(payload), arrivalS);
  }
  return { merged: [...merged, ...merger.take(Infinity)], counters: merger.counters };
}

describe("ranges from several listeners", () => {
  const { ranges } = new Simulation(scenarioSchema.parse(BUILT_IN_SCENARIOS.get("room"))).advanceTo(4);
  const untimed = (list) => list.map((range) => ({ ...range, timeS: 0 }));

  it("come out once each and in order, through other clocks and jitter", () => {
    const random = new Random(1);
    const { merged, counters } = merge(ranges, [
      { hears: ({ anchor }) => anchor <= 4, offsetS: 500, rate: 1 + 20e-6, delayS: () => 0.002 },
      {
        hears: ({ anchor }) => anchor >= 3,
        offsetS: 7,
        rate: 1 - 20e-6,
        delayS: () => 0.01 + 0.015 * random.uniform(),
      },
    ]);
    expect(untimed(merged)).toEqual(untimed(ranges));
    expect(counters.duplicates).toBe(ranges.filter(({ anchor }) => anchor === "3" || anchor === "4").length);
    // The slower listener's ranges get the quicker one's delay.
    merged.forEach(({ timeS }, i) => expect(timeS - ranges[i].timeS).toBeCloseTo(0.002, 3));
  });

  it.each([1, 3.5])("count once when a listener's copies come %d s late", (stallS) => {
    const delayS = ({ timeS }) => (timeS > 0.2 ? stallS : 0.005);
    const { merged } = merge(ranges, [
      { offsetS: 0, delayS: () => 0.002 },
      { hears: ({ timeS }) => timeS < 3.9, offsetS: 90, delayS },
    ]);
    expect(untimed(merged)).toEqual(untimed(ranges));
  });

  it("are not lost for being equal, as those of a tag at rest may be", () => {
    const equal = Array.from({ length: 100 }, (_, i) => ({ timeS: i / 10, tag: "t", anchor: "a", rangeM: 2 }));
    const { merged } = merge(equal, [
      { hears: (_, i) => i < 60, offsetS: 3, delayS: () => 0.002 },
      { hears: (_, i) => i >= 40, offsetS: 80, delayS: () => 0.02 },
    ]);
    expect(merged).toHaveLength(100);
  });

  it("fall into exactly one share each", () => {
    const partsOf = (tag) => [1, 2, 3].filter((part) => isChosen(tag, { share: { part, count: 3 } }));
    expect(["102", "103", "104"].map(partsOf)).toEqual([[1], [2], [3]]);
    expect(partsOf("drone")).toHaveLength(1);
  });
});
