import { describe, expect, it } from "vitest";
import { createEstimator } from "../../../host/estimate/solve/estimator.js";
import { after, anchorsAt, EIGHT, flight, fly, rmseM, solve, worstM } from "./scene.js";

function velocityRmse(fixes) {
  const squares = fixes.map(({ timeS, vxMPerS, vyMPerS, vzMPerS }) => {
    const [before, later] = [flight(timeS - 0.001), flight(timeS + 0.001)];
    return Math.hypot(...[vxMPerS, vyMPerS, vzMPerS].map((v, axis) => v - (later[axis] - before[axis]) / 0.002)) ** 2;
  });
  return Math.sqrt(squares.reduce((a, b) => a + b) / squares.length);
}

describe.each([
  ["tracker", 0.15],
  ["smoother", 0.06],
] as const)("%s", (method, velocityMPerS) => {
  it(`gives the velocity of a flight at 1 m/s within ${velocityMPerS} m/s`, () => {
    const { fixes } = solve(fly(EIGHT, flight), { anchors: EIGHT, method });
    expect(velocityRmse(after(fixes, 1))).toBeLessThan(velocityMPerS);
  });

  it("keeps up with a tag that has stood for a minute and darts off at 3 m/s", () => {
    const path = (t: number) => [t < 60 ? 2 : 4 - 2 * Math.cos(1.5 * (t - 60)), 3, 1];
    const { fixes } = solve(fly(EIGHT, path, { seconds: 65, rateHz: 25 }), { anchors: EIGHT, method });
    expect(worstM(after(fixes, 59), path)).toBeLessThan(0.3);
  });

  it("works at one quick round a second", () => {
    const ranges = fly(EIGHT, flight, { rateHz: 50, seconds: 60 }).filter((_, i) => (i >> 3) % 50 === 0);
    expect(rmseM(solve(ranges, { anchors: EIGHT, method }).fixes, flight)).toBeLessThan(0.15);
  });

  it("works with more anchors than it keeps biases for", () => {
    const anchors = anchorsAt(...Array.from({ length: 40 }, (_, i) => [2 * (i % 5), 2 * ((i >> 1) % 4), 3 * (i % 2)]));
    const { fixes } = solve(fly(anchors, flight, { seconds: 3, rateHz: 10 }), { anchors, method });
    expect(rmseM(fixes, flight)).toBeLessThan(0.08);
  });
});

it("has less error in the tracker than in the default method, and less again in the smoother", () => {
  const ranges = fly(EIGHT, flight, { rateHz: 20 });
  const [filtered, tracker, smoother] = (["filtered", "tracker", "smoother"] as const).map((method) =>
    rmseM(solve(ranges, { anchors: EIGHT, method }).fixes, flight),
  );
  expect(tracker).toBeLessThan(filtered);
  expect(smoother).toBeLessThan(0.7 * tracker);
});

it("holds the smoother's fixes back for 30 s at most, and gives every one in order", () => {
  const ranges = fly(EIGHT, flight, { seconds: 200, rateHz: 10 });
  const estimator = createEstimator({ anchors: EIGHT, method: "smoother" });
  const early = estimator.push(ranges);
  expect(early.at(-1)!.timeS).toBeGreaterThan(169);
  const fixes = [...early, ...estimator.finish()];
  expect(fixes.map(({ timeS }) => timeS)).toEqual(ranges.filter((_, i) => i % 8 === 7).map(({ timeS }) => timeS));
  expect(worstM(fixes, flight)).toBeLessThan(0.15);
});
