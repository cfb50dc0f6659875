import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { evaluate } from "../../../host/estimate/evaluate/evaluate.js";
import { fitRigid } from "../../../host/estimate/evaluate/rigid.js";
import { summariseErrors } from "../../../host/estimate/evaluate/statistics.js";

const point = ([xM, yM, zM]) => ({ xM, yM, zM });
const at = (timeS, xM, tag = "T") => ({ timeS, tag, xM, yM: 0, zM: 0 });

function run(positions, truth, options) {
  const codes = [];
  return { ...evaluate(positions, truth, { ...options, warn: ({ code }) => codes.push(code) }), codes };
}

test("errors of 1 to 101 m have the statistics of a discrete uniform distribution", () => {
  const errors = Array.from({ length: 101 }, (_, i) => point([0.36, 0.48, 0.8].map((share) => share * (101 - i))));
  const { threeD, horizontal } = summariseErrors(errors);
  const expected = {
    meanM: 51,
    sigmaM: Math.sqrt((101 ** 2 - 1) / 12),
    rmseM: Math.sqrt((102 * 203) / 6),
    medianM: 51,
    p95M: 96,
    maxM: 101,
  };
  for (const [name, value] of Object.entries(expected)) {
    expect(threeD[name]).toBeCloseTo(value, 9);
    expect(horizontal[name]).toBeCloseTo(0.6 * value, 9);
  }
});

test("along an axis, the mean keeps its sign and the ranks are of sizes", () => {
  const { axes } = summariseErrors(
    [
      [-3, 1, 0],
      [-1, -1, 0],
      [-2, 0, 0],
    ].map(point),
  );
  expect(axes.x).toMatchObject({ meanM: -2, medianM: 2, maxM: 3, rmseM: expect.closeTo(Math.sqrt(14 / 3), 9) });
  expect(axes.y).toMatchObject({ meanM: 0, medianM: 1, sigmaM: expect.closeTo(Math.sqrt(2 / 3), 9) });
  expect(axes.z.rmseM).toBe(0);
});

test("truth is interpolated, but not across a gap or beyond its ends", () => {
  const truth = [0, 0.1, 0.2, 2, 2.1].map((timeS) => at(timeS, 10 * timeS));
  const result = run([at(-0.1, 9), at(0.025, 0.25), at(1, 99), at(2, 20), at(2.2, 9)], truth);
  expect(result).toMatchObject({ count: 2, unmatchedCount: 3 });
  expect(result.threeD.maxM).toBeCloseTo(0, 9);
});

describe("tags", () => {
  test("pair by id, and one with no truth is reported", () => {
    const result = run([at(0, 1, "A"), at(0, 7, "B"), at(0, 0, "C")], [at(0, 5, "B"), at(0, 0, "A")]);
    expect(result.tags.map(({ tag, threeD }) => [tag, threeD.meanM])).toEqual([
      ["A", 1],
      ["B", 2],
    ]);
    expect(result).toMatchObject({ unmatchedCount: 1, codes: ["no-truth"], threeD: { meanM: 1.5 } });
  });

  test("pair regardless of name where each side has one", () => {
    expect(run([at(0, 1, "1")], [at(0, 0, "drone")])).toMatchObject({ count: 1, codes: ["tag-renamed"] });
  });

  test("with nothing to compare, the cause is named", () => {
    expect(() => run([at(0, 0, "A"), at(0, 0, "B")], [at(0, 0, "C")])).toThrow("no tag in common");
    expect(() => run([at(0, 0)], [at(100, 0)])).toThrow("--align");
  });
});

/** Rodrigues' formula, about the axis (2, -1, 2) / 3, and then a shift. */
function move([x, y, z], angle) {
  const axis = [2 / 3, -1 / 3, 2 / 3];
  const cross = [axis[1] * z - axis[2] * y, axis[2] * x - axis[0] * z, axis[0] * y - axis[1] * x];
  const along = (axis[0] * x + axis[1] * y + axis[2] * z) * (1 - Math.cos(angle));
  return [x, y, z].map((v, i) => v * Math.cos(angle) + cross[i] * Math.sin(angle) + axis[i] * along + [5, -3, 1][i]);
}

const CORNERS = [
  [0, 0, 0],
  [3, 0, 0],
  [0, 2, 0],
  [0, 0, 1],
];

test("the rigid fit recovers a turn of any angle", () => {
  const property = fc.property(fc.double({ min: -Math.PI, max: Math.PI, noNaN: true }), (angle) => {
    const fit = fitRigid(
      CORNERS.map(point),
      CORNERS.map((corner) => point(move(corner, angle))),
    );
    expect(fit.meanDistanceM).toBeLessThan(1e-8);
    expect(fit.translation.yM).toBeCloseTo(-3, 8);
  });
  fc.assert(property, { seed: 1 });
});

test("the rigid fit does not mirror", () => {
  const fit = fitRigid(
    CORNERS.map(point),
    CORNERS.map(([x, y, z]) => point([x, y, -z])),
  );
  expect(fit.meanDistanceM).toBeGreaterThan(0.2);
});

describe("alignment", () => {
  const wander = (t) => [2 * Math.sin(0.43 * t), 1.5 * Math.sin(0.004 * t * t + 0.3 * t), 1 + 0.5 * Math.cos(0.19 * t)];
  const noise = fc
    .sample(fc.noBias(fc.integer({ min: -500, max: 500 })), { seed: 2, numRuns: 3600 })
    .map((n) => n / 1e4);

  /** 60 s of positions with up to 5 cm of noise on each axis, so 5 cm RMS in 3D. */
  const solved = (path) =>
    Array.from({ length: 1200 }, (_, i) => ({
      timeS: i / 20,
      tag: "T",
      ...point(path(i / 20).map((value, axis) => value + noise[3 * i + axis])),
    }));
  const truthOf = (path, offsetS, [startS, endS] = [0, 60]) =>
    Array.from({ length: (endS - startS) * 50 }, (_, i) => startS + i / 50).map((t) => ({
      timeS: t + offsetS,
      tag: "T",
      ...point(move(path(t), 2.5)),
    }));

  test.each([
    [0.237, [0, 60]],
    [1_700_000_000.4, [-100, 200]],
    [-4321.06, [35, 55]],
    [12.5, [25, 90]],
  ])("finds an offset of %s s with truth for %j s", (offsetS, span) => {
    const { alignment, threeD, codes } = run(solved(wander), truthOf(wander, offsetS, span), { align: true });
    expect(Math.abs(alignment.clockOffsetS - offsetS)).toBeLessThan(0.02);
    expect(alignment.translation.xM).toBeCloseTo(5, 1);
    expect(threeD.rmseM).toBeCloseTo(0.05, 2);
    expect(codes).toEqual([]);
  });

  test("is not moved by a stretch of mirrored fixes", () => {
    const positions = solved(wander).map((fix) => (fix.timeS < 3 ? { ...fix, zM: 8 - fix.zM } : fix));
    const { alignment } = run(positions, truthOf(wander, 7), { align: true });
    expect(Math.abs(alignment.clockOffsetS - 7)).toBeLessThan(0.02);
    expect(alignment.translation.zM).toBeCloseTo(1, 1);
  });

  test.each([
    ["a circle", (t) => [Math.cos(t), Math.sin(t), 1], ["offset-undetermined"]],
    ["repeated laps", (t) => [Math.sin(t), Math.sin(2 * t), 1], ["offset-undetermined"]],
    ["a line at steady speed", (t) => [t / 10, 0, 1], ["offset-undetermined", "rotation-undetermined"]],
    ["a line at changing speed", (t) => [wander(t)[1], 0, 1], ["rotation-undetermined"]],
    ["rest", () => [1, 2, 3], ["offset-undetermined", "rotation-undetermined"]],
  ])("says what %s cannot determine", (_, path, expected) => {
    const { codes, threeD } = run(solved(path), truthOf(path, 3), { align: true });
    expect(codes).toEqual(expected);
    expect(threeD.rmseM).toBeCloseTo(0.05, 2);
  });

  test("refuses a handful of positions", () => {
    expect(() => run(solved(wander).slice(0, 3), truthOf(wander, 0), { align: true })).toThrow("cannot align");
  });
});
