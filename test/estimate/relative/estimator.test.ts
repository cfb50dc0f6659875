import { describe, expect, it } from "vitest";
import { distanceM, mean, rms } from "../../../host/base/numbers.js";
import { distanceErrorsM, fly, handedness, standing, stepsM, swarm } from "./swarm.js";

const largest = (values) => values.reduce((a, b) => Math.max(a, Math.abs(b)), 0);
const errorsM = (fixes) => fixes.map((fix) => distanceM(fix, fix.truth));
const pinned = (nodes) => nodes.map(({ id, at }) => ({ id, ...at(0) }));
const messages = (warnings, code) => warnings.filter((each) => each.code === code).map(({ message }) => message);
const CORNERS = [
  standing("A", 0, 0, 0.2),
  standing("B", 10, 0, 2.8),
  standing("C", 10, 8, 0.2),
  standing("D", 0, 8, 2.8),
];
/** Six of the 28 pairs of eight nodes. */
const OUT_OF_REACH = ["12", "17", "25", "38", "46", "68"];

describe("with nothing known", () => {
  it("solves one exact snapshot, about the centre and along the spread", () => {
    const nodes = [
      [-4, 0, 0],
      [4, 0, 0],
      [0, -2, 0],
      [0, 2, 0],
      [0, 0, -1],
      [0, 0, 1],
    ].map(([a, b, c], n) => standing(String(n), c + 5, a + 7, b + 3));
    const { fixes, warnings } = fly(nodes, { seconds: 0, noiseM: 0 });
    expect(fixes.map(({ xM, yM, zM }) => [xM, yM, zM].map((valueM) => Math.round(valueM * 100) / 100 + 0))).toEqual([
      [-4, 0, 0],
      [4, 0, 0],
      [0, -2, 0],
      [0, 2, 0],
      [0, 0, -1],
      [0, 0, 1],
    ]);
    expect(warnings).toEqual([{ code: "relative-frame", message: expect.stringContaining("centre of the nodes") }]);
  });

  it.each([
    ["all pairs", [], 0.08],
    ["one pair in five out of reach", OUT_OF_REACH, 0.15],
  ])("keeps the shape of eight nodes with %s", (_, missing, limitM) => {
    const { fixes, cycles } = fly(swarm(8, 1), {
      rangeOf: (a, b, _, rangeM) => (missing.includes(a + b) ? undefined : rangeM),
    });
    expect(fixes.length / (8 * 151)).toBeGreaterThan(0.9);
    expect(rms(distanceErrorsM(cycles))).toBeLessThan(limitM);
    expect(new Set(handedness(cycles)).size).toBe(1);
  });

  it.each([
    [2, "35 18 36 34 68 14"],
    [8, "78 47 13 36 17 24"],
  ])("is never far off and sure of it, as nodes with few links cross their neighbours' plane (%d)", (seed, missing) => {
    const rangeOf = (a, b, _, rangeM) => (missing.includes(a + b) ? undefined : rangeM);
    const { cycles } = fly(swarm(8, seed), { seconds: 12, seed, rangeOf });
    const sigmaM = ({ sigmaXM, sigmaYM, sigmaZM }) => Math.hypot(sigmaXM, sigmaYM, sigmaZM);
    const sigmasM = cycles.flatMap((fixes) =>
      fixes.flatMap((a, n) => fixes.slice(0, n).map((b) => Math.hypot(sigmaM(a), sigmaM(b)))),
    );
    expect(largest(distanceErrorsM(cycles).map((errorM, index) => errorM / sigmasM[index]))).toBeLessThan(3);
    expect(new Set(handedness(cycles)).size).toBe(1);
  });

  it("neither jumps nor mirrors as nodes leave, join and return", () => {
    const isAway = (id, timeS) => ({ 1: timeS > 1.5 && timeS < 4, 2: timeS > 3, 8: timeS < 2.5 })[id];
    const { fixes, cycles } = fly(swarm(8, 2), {
      rangeOf: (a, b, timeS, rangeM) => (isAway(a, timeS) || isAway(b, timeS) ? undefined : rangeM),
    });
    expect(fixes.filter(({ tag, timeS }) => isAway(tag, timeS))).toEqual([]);
    expect(cycles.at(-1).map(({ tag }) => tag)).toEqual(["1", "3", "4", "5", "6", "7", "8"]);
    // A node flies 4 cm in a cycle. A frame centred anew on seven nodes of eight would jump by about 40 cm.
    expect(largest(stepsM(cycles))).toBeLessThan(0.25);
    expect(new Set(handedness(cycles)).size).toBe(1);
  });

  it("is not bent by a pair that is always 2 m long", () => {
    const { cycles } = fly(swarm(8, 3), {
      seconds: 2,
      rangeOf: (a, b, _, rangeM) => rangeM + (a + b === "36" ? 2 : 0),
    });
    expect(rms(distanceErrorsM(cycles))).toBeLessThan(0.1);
  });

  it("works in 2D, at the given height", () => {
    const { fixes, cycles } = fly(swarm(4, 4, 0.3), { twoD: true, heightM: 0.3 });
    expect(fixes.length).toBeGreaterThan(0.9 * 4 * 151);
    expect(fixes.every(({ zM, sigmaZM }) => zM === 0.3 && sigmaZM === 0)).toBe(true);
    expect(rms(distanceErrorsM(cycles))).toBeLessThan(0.06);
  });

  it("stands upright on the nodes' altitudes", () => {
    const nodes = swarm(5, 5);
    const samplesAt = (timeS) => nodes.map(({ id, at }) => ({ sensor: "altitude", tag: id, timeS, zM: at(timeS).zM }));
    const { fixes, cycles } = fly(nodes, { seconds: 3, samplesAt });
    expect(fixes.length).toBeGreaterThan(0.95 * 5 * 76);
    expect(largest(fixes.map(({ zM, truth }) => zM - truth.zM))).toBeLessThan(0.1);
    expect(rms(distanceErrorsM(cycles))).toBeLessThan(0.06);
  });
});

describe("known positions", () => {
  it("pin the frame to the room, even for a node that reaches none of them, and σ is honest", () => {
    const rangeOf = (a, b, _, rangeM) => (b === "5" && /[A-D]/.test(a) ? undefined : rangeM);
    const { fixes, warnings } = fly([...CORNERS, ...swarm(5, 6)], { seconds: 4, anchors: pinned(CORNERS), rangeOf });
    const moving = fixes.filter(({ tag }) => /\d/.test(tag));
    expect(moving.filter(({ tag }) => tag === "5").length).toBeGreaterThan(50);
    expect(rms(errorsM(moving))).toBeLessThan(0.2);
    expect(mean(moving.map(({ zM, truth, sigmaZM }) => Number(Math.abs(zM - truth.zM) < 2 * sigmaZM)))).toBeGreaterThan(
      0.9,
    );
    expect(messages(warnings, "relative-frame")).toEqual(["the frame is fixed by the known positions of A, B, C, D"]);
  });

  it("that go out of reach leave the frame adrift, which σ covers", () => {
    const nodes = swarm(6, 1).map(({ id, at }) => ({ id, at: (timeS) => ({ ...at(0), xM: at(0).xM + timeS }) }));
    const rangeOf = (a, _, timeS, rangeM) => (/[A-D]/.test(a) && timeS > 1 ? undefined : rangeM);
    const { fixes } = fly([...CORNERS, ...nodes], { seconds: 4, anchors: pinned(CORNERS), rangeOf });
    const last = fixes.at(-1);
    expect([last.timeS, last.truth.xM - last.xM > 0.5]).toEqual([4, true]);
    expect(largest(fixes.map(({ xM, truth, sigmaXM }) => (xM - truth.xM) / (sigmaXM || 1)))).toBeLessThan(3);
  });

  it("on tripods leave the side open, until it is given", () => {
    const tripods = [standing("A", 0, 0, 1.5), standing("B", 9, 0, 1.5), standing("C", 4, 8, 1.5)];
    const nodes = [...tripods, standing("1", 3, 3, 2.7), standing("2", 6, 2, 2.9), standing("3", 5, 5, 2.5)];
    const run = (side) => fly(nodes, { seconds: 1.2, anchors: pinned(tripods), side });
    const open = run();
    expect(open.fixes.filter(({ tag }) => /\d/.test(tag))).toEqual([]);
    expect(messages(open.warnings, "unplaced-node")[0]).toMatch(/two places 2.\d m apart.*--side/);
    expect(run("above").fixes).toHaveLength(6 * 31);
    expect(largest(errorsM(run("above").fixes))).toBeLessThan(0.4);
    expect(run("below").fixes.findLast(({ tag }) => tag === "3").zM).toBeCloseTo(0.5, 0);
  });

  it("that are too few say what stays open", () => {
    const { fixes, warnings } = fly([CORNERS[1], ...swarm(5, 7)], { seconds: 0.5, anchors: pinned([CORNERS[1]]) });
    const fromPinM = (point) => distanceM(point, CORNERS[1].at());
    expect(largest(fixes.map((fix) => fromPinM(fix) - fromPinM(fix.truth)))).toBeLessThan(0.15);
    expect(messages(warnings, "relative-frame")[0]).toMatch(/position of B cannot fix the whole frame/);
  });
});

describe("a node that cannot be placed gets no fix, and a reason", () => {
  const nodes = [...CORNERS, standing("E", 5, 4, 6), standing("X", 3, 5, -2)];
  const run = (rangeOfX) => {
    const rangeOf = (a, b, _, rangeM) => (b === "X" ? rangeOfX(a, rangeM) : rangeM);
    const { fixes, warnings } = fly(nodes, { seconds: 0.2, rangeOf });
    expect([...new Set(fixes.map(({ tag }) => tag))]).toEqual([..."ABCDE"]);
    return messages(warnings, "unplaced-node");
  };

  it.each([
    [
      "two ranges",
      (other, rangeM) => ("AB".includes(other) ? rangeM : undefined),
      /"X": it has ranges to 2 placed nodes/,
    ],
    [
      "three ranges, which fit two places",
      (other, rangeM) => ("ABC".includes(other) ? rangeM : undefined),
      /"X": two places/,
    ],
    ["ranges too short to span the others", (_, rangeM) => rangeM / 5, /"X": no place fits/],
  ])("with %s", (_, rangeOfX, reason) => expect(run(rangeOfX)).toEqual([expect.stringMatching(reason)]));
});

it("refuses the methods that it lacks", () => {
  expect(() => fly([], { method: "tracker" })).toThrow("only the method filtered");
});
