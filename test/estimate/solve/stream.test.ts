import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../host/base/errors.js";
import { createEstimator, METHODS } from "../../../host/estimate/solve/estimator.js";
import { after, anchorsAt, EIGHT, flight, fly, FOUR, seeded, solve, worstM } from "./scene.js";

describe.each(METHODS)("%s", (method) => {
  const options = { anchors: EIGHT, method };

  it("does not depend on batching", () => {
    const { uniform } = seeded(5);
    const ranges = fly(EIGHT, flight, { seconds: 2 }).filter(() => uniform() > 0.2);
    const whole = solve(ranges, options).fixes;
    const property = fc.property(fc.integer({ min: 20, max: ranges.length }), (cut) => {
      const estimator = createEstimator(options);
      const first = estimator.push(ranges.slice(0, cut));
      const rest = ranges.slice(cut).flatMap((range) => estimator.push([range]));
      expect([...first, ...rest, ...estimator.finish()]).toEqual(whole);
    });
    fc.assert(property, { seed: 5, numRuns: 20 });
  });

  it("solves hundreds of tags as it would each alone", () => {
    // The smoother looks less far ahead once it holds 20,000 ranges.
    const count = method === "smoother" ? 500 : 1000;
    const logs = Array.from({ length: count }, (_, i) =>
      fly(EIGHT, (t) => flight(t + i), { seconds: 0.1, seed: i, tag: `${i}` }),
    );
    const { fixes } = solve(
      logs.flat().sort((a, b) => a.timeS - b.timeS),
      options,
    );
    expect(fixes).toHaveLength(5 * count);
    for (const i of [0, count / 2, count - 1])
      expect(fixes.filter(({ tag }) => tag === `${i}`)).toEqual(solve(logs[i], options).fixes);
  });

  it("stops within half a second of losing its fourth anchor, with one warning for each spell", () => {
    const ranges = fly(FOUR, flight).filter(({ timeS, anchor }) => anchor !== "3" || timeS % 10 < 5);
    const { fixes, codes } = solve(ranges, { anchors: FOUR, method });
    expect(fixes.filter(({ timeS }) => timeS % 10 > 5.5)).toEqual([]);
    expect(after(fixes, 10)[0].timeS).toBeLessThan(10.05);
    expect(codes).toEqual(["too-few-anchors", "too-few-anchors"]);
  });

  it("gives its first fix when the fourth anchor is switched on", () => {
    const ranges = fly(FOUR, flight).filter(({ timeS, anchor }) => timeS > 4 * +anchor);
    const { fixes } = solve(ranges, { anchors: FOUR, method });
    expect(fixes[0].timeS).toBeCloseTo(12, 1);
    expect(worstM(fixes, flight)).toBeLessThan(0.4);
  });

  it.each([0, 0.3, 1, 5])("finds a tag again that moved 10 m in a blackout of %d s", (blackoutS) => {
    const anchors = anchorsAt(...EIGHT.map(({ xM, yM, zM }) => [2 * xM, yM, zM]));
    const path = (t: number) => [t < 5.005 ? 3 : 13, 2, 1];
    const ranges = fly(anchors, path).filter(({ timeS }) => timeS < 5.005 || timeS > 5.005 + blackoutS);
    expect(worstM(after(solve(ranges, { anchors, method }).fixes, 6 + blackoutS), path)).toBeLessThan(0.3);
  });

  it("starts afresh when the source's clock does", () => {
    const second = fly(EIGHT, () => [1, 1, 2], { seconds: 1 });
    const { fixes } = solve([...fly(EIGHT, flight, { seconds: 5 }), ...second], options);
    expect(worstM(fixes.slice(250), () => [1, 1, 2])).toBeLessThan(0.25);
  });

  it("skips an unknown anchor and a range that is no number, with one warning each", () => {
    const good = fly(EIGHT, flight, { seconds: 1 });
    const ranges = good.flatMap((range) => [range, { ...range, anchor: "x" }, { ...range, anchor: "2", rangeM: NaN }]);
    const { fixes, warnings } = solve(ranges, options);
    expect(fixes).toEqual(solve(good, options).fixes);
    expect(warnings).toMatchObject([
      { code: "unknown-anchor", anchor: "x" },
      { code: "implausible-range", anchor: "2" },
    ]);
  });
});

describe.each(METHODS.filter((method) => method !== "smoother"))("%s is causal", (method) => {
  const options = { anchors: EIGHT, method };

  it("gives the same earlier fixes when the log is cut short", () => {
    const { uniform } = seeded(6);
    const ranges = fly(EIGHT, flight, { seconds: 3 }).filter(() => uniform() > 0.2);
    const whole = solve(ranges, options).fixes;
    for (const cut of [50, 333, 800]) {
      // With ranges missing, a cut round can pass for a whole one, so the last fix is left out.
      const early = solve(ranges.slice(0, cut), options).fixes.slice(0, -1);
      expect(early.length).toBeGreaterThan(cut / 10);
      expect(early).toEqual(whole.slice(0, early.length));
    }
  });

  it("gives no fix for a last round that was cut short", () => {
    const ranges = fly(EIGHT, flight, { seconds: 1 });
    expect(solve(ranges.slice(0, 85), options).fixes).toEqual(solve(ranges, options).fixes.slice(0, 10));
  });

  it("ends a round at once when told, and otherwise when an anchor repeats", () => {
    const ranges = fly(EIGHT, flight, { seconds: 1 }).filter(({ anchor }) => +anchor < 5);
    const told = ranges.slice(0, 5).map((range) => ({ ...range, endsRound: range.anchor === "4" }));
    expect(createEstimator(options).push(told)).toHaveLength(1);
    const estimator = createEstimator(options);
    expect(estimator.push(ranges.slice(0, 5))).toEqual([]);
    expect(estimator.push([ranges[5]])).toMatchObject([{ timeS: ranges[4].timeS, anchorsUsed: 5 }]);
    expect(solve(ranges, options).fixes).toHaveLength(50);
  });
});

it("uses the anchors' filtered distances in `filtered`, and the raw ones in `thesis`", () => {
  const exact = { seconds: 1, noiseM: 0 };
  const [raw, onBoard] = [() => [2, 2, 1], () => [5, 4, 2]];
  const filtered = fly(FOUR, onBoard, exact);
  const ranges = fly(FOUR, raw, exact).map((range, i) => ({ ...range, filteredM: filtered[i].rangeM }));
  expect(worstM(solve(ranges, { anchors: FOUR }).fixes, onBoard)).toBeLessThan(0.005);
  expect(worstM(solve(ranges, { anchors: FOUR, method: "thesis" }).fixes, raw)).toBeLessThan(0.005);
});

it.each([
  [{ anchors: [...FOUR, FOUR[0]] }, 'anchor "0" is listed twice'],
  [{ anchors: anchorsAt([0, NaN, 0]) }, "not a number"],
  [{ anchors: FOUR, method: "best" as never }, 'unknown method "best"'],
  [{ anchors: FOUR, twoD: true, heightM: NaN }, "height"],
])("refuses bad options (%#)", (options, message) => {
  expect(() => createEstimator(options)).toThrow(InputError);
  expect(() => createEstimator(options)).toThrow(message);
});
