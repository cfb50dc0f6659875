import { expect, it } from "vitest";
import { evaluate } from "../../../host/estimate/evaluate/evaluate.js";

/** A regular tetrahedron, with corners √3 m from its centre and edges of √8 m. */
const CORNERS = [
  [1, 1, 1],
  [1, -1, -1],
  [-1, 1, -1],
  [-1, -1, 1],
];
const log = (place) =>
  [0, 0.1, 0.2, 0.3].flatMap((timeS) =>
    CORNERS.map((corner, index) => {
      const [xM, yM, zM] = place(corner, timeS);
      return { timeS, tag: `n${index}`, xM, yM, zM };
    }),
  );
const truth = log((corner) => corner);
const tumbling = ([x, y, z], timeS) => [
  9 * timeS + x * Math.cos(7 * timeS) - z * Math.sin(7 * timeS),
  y - 4,
  x * Math.sin(7 * timeS) + z * Math.cos(7 * timeS),
];

it("sees through a frame that moves and is mirrored, but not through a wrong size", () => {
  const { threeD, shape } = evaluate(
    log(([x, y, z], timeS) => tumbling([1.1 * x, -1.1 * y, 1.1 * z], timeS)),
    truth,
    { shape: true },
  );
  expect(threeD.rmseM).toBeCloseTo(0.1 * Math.sqrt(3), 6);
  expect(shape).toMatchObject({ mirrored: true, distances: { meanM: expect.closeTo(0.1 * Math.sqrt(8), 6) } });
});

it("shows a frame that mirrors half way, though every distance is right", () => {
  const { threeD, shape } = evaluate(
    log(([x, y, z], timeS) => [x, y, timeS > 0.25 ? -z : z]),
    truth,
    { shape: true },
  );
  expect([shape.mirrored, shape.distances.maxM, threeD.medianM]).toEqual([false, 0, expect.closeTo(0, 6)]);
  expect(threeD.maxM).toBeGreaterThan(1);
});

it("needs two tags", () => {
  const alone = truth.filter(({ tag }) => tag === "n0");
  expect(() => evaluate(alone, truth, { shape: true })).toThrow("at no time do two tags");
});
