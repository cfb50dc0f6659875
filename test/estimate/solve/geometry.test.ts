import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { METHODS } from "../../../host/estimate/solve/estimator.js";
import { Symmetric, Vector } from "../../../host/estimate/solve/linear.js";
import { after, anchorsAt, CEILING, EIGHT, flight, fly, FOUR, rmseM, solve, square, worstM } from "./scene.js";

const between = (min: number, max: number) => fc.integer({ min: min * 1000, max: max * 1000 }).map((mm) => mm / 1000);
const within = (m: number) => fc.tuple(between(-m, m), between(-m, m), between(-m, m));
const EXACT = { seconds: 0.2, noiseM: 0 };

it("inverts a symmetric matrix and finds its principal axes", () => {
  const property = fc.property(fc.array(within(5), { maxLength: 5 }), within(5), (rows, [x, y, z]) => {
    const matrix = new Symmetric().addDiagonal(0.1);
    for (const row of rows) matrix.addOuter(new Vector().set(...row), 1);
    const vector = new Vector().set(x, y, z);
    const inverse = new Symmetric().copy(matrix).invert();
    expect(new Vector().product(inverse, new Vector().product(matrix, vector)).distanceTo(vector)).toBeLessThan(1e-8);
    for (const axis of matrix.principalAxes()) {
      expect(axis.length()).toBeCloseTo(1, 9);
      expect(new Vector().product(matrix, axis).add(axis, -matrix.along(axis)).length()).toBeLessThan(1e-6);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

describe.each(METHODS)("%s", (method) => {
  it("finds the exact point from exact ranges, inside or outside any room, wherever its origin is", () => {
    const shifts = fc.array(within(0.5), { minLength: 8, maxLength: 8 });
    const property = fc.property(
      fc.constantFrom(FOUR, EIGHT),
      shifts,
      within(9),
      within(1e5),
      (room, by, tag, origin) => {
        const moved = (point: number[]) => point.map((m, axis) => m + origin[axis]);
        const anchors = anchorsAt(...room.map((a, i) => moved([a.xM + by[i][0], a.yM + by[i][1], a.zM + by[i][2]])));
        const path = () => moved([4 + tag[0], 3 + tag[1], 1.5 + tag[2] / 9]);
        expect(worstM(solve(fly(anchors, path, EXACT), { anchors, method }).fixes, path)).toBeLessThan(0.005);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it("solves 2D from three anchors at any heights, given the tag's", () => {
    const anchors = FOUR.slice(0, 3);
    // In line with two anchors and beyond one, circles touch from inside, and the thesis's rule for a miss is far off.
    const outM = method === "thesis" ? -0.5 : 2;
    const property = fc.property(between(-outM, 8 + outM), between(-outM, 6 + outM), between(0, 2), (x, y, heightM) => {
      const path = () => [x, y, heightM];
      const { fixes } = solve(fly(anchors, path, EXACT), { anchors, method, twoD: true, heightM });
      expect(worstM(fixes, path)).toBeLessThan(0.005);
    });
    fc.assert(property, { seed: 3 });
  });

  it("takes the anchors' mean height in 2D by default", () => {
    const { fixes } = solve(fly(FOUR, flight, EXACT), { anchors: FOUR, method, twoD: true });
    expect(fixes[0].zM).toBeCloseTo(1.55);
  });

  it.each([
    ["a ceiling", CEILING],
    ["a ceiling with 5 cm of scatter", square(2.55, 2.45, 2.55, 2.45)],
    ["a sloping roof", square(2.5, 4.5, 4.5, 2.5)],
    ["the floor", square(0.1, 0.1, 0.1, 0.1)],
  ])("stays on the room's side of anchors on %s, and says so once", (_, anchors) => {
    const { fixes, codes } = solve(fly(anchors, flight), { anchors, method });
    expect(rmseM(fixes, flight)).toBeLessThan(0.2);
    expect(codes).toEqual(["coplanar-anchors"]);
  });

  it("gives the mirror image when told the other side", () => {
    const ranges = fly(CEILING, () => [3, 2, 1], EXACT);
    const { fixes, codes } = solve(ranges, { anchors: CEILING, method, side: "above" });
    expect(worstM(fixes, () => [3, 2, 4])).toBeLessThan(0.005);
    expect(codes).toEqual([]);
  });

  it("touches the plane of the anchors and comes back, with a σ that admits the doubt", () => {
    const path = (t: number) => [3, 2, 2.5 - 1.5 * Math.abs(Math.cos((Math.PI * t) / 20))];
    const { fixes } = solve(fly(CEILING, path), { anchors: CEILING, method });
    expect(Math.max(...fixes.map((fix) => fix.zM))).toBeLessThanOrEqual(2.5);
    expect(rmseM(after(fixes, 15), path)).toBeLessThan(0.1);
    expect(after(fixes, 10)[0].sigmaZM).toBeGreaterThan(2 * fixes.at(-1)!.sigmaZM);
  });

  it("takes the side of a wall from the room's bounds, and warns without them", () => {
    const anchors = anchorsAt([0, 0, 0.2], [0, 6, 0.2], [0, 6, 3], [0, 0, 3]);
    const ranges = fly(anchors, () => [-3, 2, 1], EXACT);
    const bounds = { min: { xM: -8, yM: 0, zM: 0 }, max: { xM: 0, yM: 6, zM: 3 } };
    expect(worstM(solve(ranges, { anchors, method, bounds }).fixes, () => [-3, 2, 1])).toBeLessThan(0.005);
    const guessed = solve(ranges, { anchors, method });
    expect(worstM(guessed.fixes, () => [3, 2, 1])).toBeLessThan(0.005);
    expect(guessed.warnings[0].message).toContain("+x");
  });

  it("keeps every fix within the bounds", () => {
    const bounds = { min: { xM: 3, yM: 0, zM: 1 }, max: { xM: 8, yM: 6, zM: 3 } };
    const { fixes } = solve(fly(EIGHT, flight), { anchors: EIGHT, method, bounds });
    expect(Math.min(...fixes.map((fix) => fix.xM))).toBe(3);
    expect(Math.min(...fixes.map((fix) => fix.zM))).toBe(1);
  });

  it.each([
    ["ceiling", (anchor: string) => +anchor < 4],
    ["floor", (anchor: string) => +anchor >= 4],
  ])("does not flip while it hears only the %s anchors", (_, heard) => {
    const ranges = fly(EIGHT, flight).filter(({ timeS, anchor }) => timeS % 10 > 5 || heard(anchor));
    expect(rmseM(solve(ranges, { anchors: EIGHT, method }).fixes, flight)).toBeLessThan(0.2);
  });

  it.each([
    ["too-few-anchors", FOUR.slice(0, 3), false],
    ["too-few-anchors", FOUR.slice(0, 2), true],
    ["collinear-anchors", anchorsAt([0, 0, 1], [2, 2, 1.5], [4, 4.05, 2], [6, 6, 2.5]), false],
    ["collinear-anchors", anchorsAt([0, 0, 0], [4, 0, 3], [8, 0, 0]), true],
    ["collinear-anchors", anchorsAt([1, 1, 1], [1, 1, 1], [1, 1, 1], [1, 1, 1]), false],
  ])("gives no fix and one reason: %s (%#)", (code, anchors, twoD) => {
    for (const seconds of [0.02, 5]) {
      const { fixes, codes } = solve(fly(anchors, flight, { seconds }), { anchors, method, twoD });
      expect(fixes).toEqual([]);
      expect(codes).toEqual([code]);
    }
  });

  it("never gives a value that is not finite, whatever the ranges and anchors", () => {
    const wild = fc.oneof({ weight: 8, arbitrary: between(-1, 12) }, fc.constantFrom(0, 9999, NaN), fc.double());
    const steps = fc.array(
      fc.record({
        stepS: fc.constantFrom(0, 0, 0.001, 0.01, 0.01, 0.05, 0.3, 3, -0.01, -50),
        anchor: fc.nat(5).map(String),
        rangeM: wild,
        filteredM: fc.option(wild, { nil: undefined, freq: 2 }),
        filteredVarianceM2: fc.option(wild, { nil: undefined }),
      }),
      { minLength: 100, maxLength: 200 },
    );
    let fixCount = 0;
    const property = fc.property(
      fc.array(within(4), { minLength: 3, maxLength: 6 }),
      steps,
      fc.boolean(),
      (points, rows, twoD) => {
        let timeS = 0;
        const ranges = rows.map(({ stepS, ...row }) => ({ ...row, tag: "t", timeS: (timeS += stepS) }));
        const { fixes } = solve(ranges, { anchors: anchorsAt(...points), method, twoD });
        fixCount += fixes.length;
        expect(fixes.filter((f) => !Number.isFinite(f.xM + f.yM + f.zM + f.sigmaXM + f.sigmaYM + f.sigmaZM))).toEqual(
          [],
        );
      },
    );
    fc.assert(property, { seed: 4, numRuns: 300, endOnFailure: true });
    // Most of these rounds fit no place, and get no fix.
    expect(fixCount).toBeGreaterThan(500);
  });
});
