import { inverse, Matrix, solve as solveLinear } from "ml-matrix";
import { describe, expect, it } from "vitest";
import type { Fix } from "../../../host/base/types.js";
import {
  after,
  anchorsAt,
  blink,
  distanceM,
  EIGHT,
  errorM,
  flight,
  fly,
  flyPairs,
  FOUR,
  lengthened,
  rmseM,
  solve,
  worstM,
} from "./scene.js";

const anchors = EIGHT;
const METHODS = ["filtered", "tracker", "smoother"] as const;
const RING = anchors.map((_, i) => [i, (i + 1) % 8]);
const STAR = [1, 2, 3, 4, 5, 6, 7].map((i) => [0, i]);
const place = (fix: Fix) => [fix.xM, fix.yM, fix.zM];
const sigmas = (fix: Fix) => [fix.sigmaXM, fix.sigmaYM, fix.sigmaZM];

describe.each(METHODS)("%s", (method) => {
  it("fixes every blink that four anchors hear, with an honest σ", () => {
    const blinks = blink(anchors, flight, { seconds: 60, loss: 0.2 });
    const { fixes, codes } = solve(blinks.flat(), { anchors, method });
    const heard = blinks.filter((ranges) => ranges.length >= 3);
    expect(fixes.map((fix) => [fix.timeS, fix.anchorsUsed])).toEqual(heard.map((b) => [b[0].timeS, b.length + 1]));
    expect(rmseM(fixes, flight)).toBeLessThan(0.15);
    expect(codes).toEqual([]);
    for (const axis of [0, 1, 2]) {
      const scores = fixes.map((fix) => (place(fix)[axis] - flight(fix.timeS)[axis]) / sigmas(fix)[axis]);
      const rms = Math.hypot(...scores) / Math.sqrt(scores.length);
      expect(rms).toBeLessThan(1.1);
      expect(rms).toBeGreaterThan(0.3);
    }
  });

  it("outvotes a late stamp, and gives the same fixes whichever anchor the others are set against", () => {
    const late = (anchor: string, timeS: number) => (anchor === "0" && timeS % 2 === 1 ? 3 : 0);
    const [one, other] = [0, 5].map(
      (choose) => solve(blink(anchors, flight, { choose, errorM: late }).flat(), { anchors, method }).fixes,
    );
    expect(worstM(one, flight)).toBeLessThan(0.4);
    for (const [i, fix] of one.entries()) expect(errorM(fix, () => place(other[i]))).toBeLessThan(1e-6);
  });

  it.each([
    ["differences round a ring", "difference", RING],
    [
      "differences of unconnected pairs",
      "difference",
      [
        [0, 6],
        [1, 7],
        [2, 4],
        [3, 5],
      ],
    ],
    ["sums from one transmitter", "sum", STAR],
    [
      "sums in a triangle, and an echo",
      "sum",
      [
        [0, 5],
        [5, 2],
        [2, 0],
        [7, 7],
        [4, 6],
      ],
    ],
  ] as const)("follows %s, one at a time", (_, kind, pairs) => {
    const { fixes, codes } = solve(flyPairs(kind, anchors, pairs, flight), { anchors, method });
    expect([fixes.length, codes]).toEqual([200, []]);
    expect(rmseM(fixes, flight)).toBeLessThan(0.12);
  });

  it("learns what is left of the clock's offset in one-way ranges", () => {
    const ranges = lengthened(fly(anchors, flight, { seconds: 8, rateHz: 20 }), () => 0.3);
    const oneWay = ranges.map((range) => ({ ...range, kind: "one-way" as const }));
    expect(rmseM(after(solve(oneWay, { anchors, method }).fixes, 3), flight)).toBeLessThan(0.06);
  });
});

describe("a first blink", () => {
  it("gives the generalised least squares of its differences, not the ordinary ones", () => {
    const truth = [2, 4, 1];
    const [ranges] = blink(anchors, () => truth, {
      seconds: 0.2,
      errorM: (id) => (id === "0" ? 0.04 : 0),
      noiseM: 0.01,
    });
    const unit = (id: string) => {
      const { xM, yM, zM } = anchors[+id];
      return [xM, yM, zM].map((atM, axis) => (truth[axis] - atM) / distanceM(anchors[+id], truth));
    };
    const slopes = new Matrix(ranges.map(({ anchor }) => unit(anchor).map((value, axis) => value - unit("0")[axis])));
    const residuals = Matrix.columnVector(
      ranges.map(({ anchor, rangeM }) => rangeM - distanceM(anchors[+anchor], truth) + distanceM(anchors[0], truth)),
    );
    const [fix] = solve(ranges, { anchors }).fixes;
    const missM = (covariance: Matrix) => {
      const weighted = slopes.transpose().mmul(inverse(covariance));
      const step = solveLinear(weighted.mmul(slopes), weighted.mmul(residuals));
      return errorM(fix, () => truth.map((atM, axis) => atM + step.get(axis, 0)));
    };
    expect(missM(Matrix.eye(7).add(1))).toBeLessThan(0.002);
    expect(missM(Matrix.eye(7))).toBeGreaterThan(0.01);
  });

  it.each([
    ["in a corner", anchors, [0.3, 0.2, 0.4], {}],
    ["outside the anchors", anchors, [11, -2, 1], {}],
    ["among four anchors", FOUR, [5, 2, 1], {}],
    ["among three in 2D", FOUR.slice(0, 3), [5, 2, 1], { twoD: true, heightM: 1 }],
    ["under a ceiling", anchorsAt([0, 0, 3], [8, 0, 3], [8, 6, 3], [0, 6, 3], [3, 2, 3]), [5, 2, 1], {}],
  ])("finds a tag %s", (_, site, truth, options) => {
    const ranges = blink(site, () => truth, { seconds: 0.2, noiseM: 0 }).flat();
    expect(worstM(solve(ranges, { anchors: site, ...options }).fixes, () => truth)).toBeLessThan(0.005);
  });
});

describe("pairs", () => {
  const blinks = blink(anchors, flight, { loss: 0.1 }).flat();

  it("need no mark at the end of a blink", () => {
    const unmarked = blinks.map((range) => ({ ...range, endsRound: undefined }));
    expect(solve(unmarked, { anchors }).fixes).toEqual(solve(blinks, { anchors }).fixes);
  });

  it("place a tag in 2D where three ellipses meet", () => {
    const ranges = flyPairs(
      "sum",
      FOUR,
      [
        [0, 1],
        [1, 2],
        [2, 0],
      ],
      () => [5, 2, 1],
      { seconds: 1, noiseM: 0 },
    );
    expect(worstM(solve(ranges, { anchors: FOUR, twoD: true, heightM: 1 }).fixes, () => [5, 2, 1])).toBeLessThan(0.005);
  });

  it("name an anchor that disagrees, though it is only ever anchorA", () => {
    const ranges = blink(anchors, flight, { errorM: (id) => (id === "0" ? 2 : 0) }).flat();
    expect(solve(ranges, { anchors }).warnings).toMatchObject([{ code: "anchor-disagrees", anchor: "0" }]);
  });

  it("give no fix from two differences, even of four anchors", () => {
    const { fixes, warnings } = solve(
      flyPairs(
        "difference",
        FOUR,
        [
          [0, 1],
          [2, 3],
        ],
        flight,
      ),
      { anchors: FOUR },
    );
    expect([fixes, warnings.map(({ message }) => message)]).toEqual([[], [expect.stringContaining("too few pairs")]]);
  });

  it("take over from ranges only once those have stopped", () => {
    const ranges = [...fly(anchors, flight, { seconds: 5, rateHz: 10 }), ...blinks].sort((a, b) => a.timeS - b.timeS);
    const { fixes, codes } = solve([fly(anchors, flight)[0], ...ranges], { anchors });
    expect(codes).toEqual(["mixed-kinds"]);
    expect(worstM(after(fixes, 5), flight)).toBeLessThan(0.4);
    expect(after(fixes, 5)[0].timeS).toBeCloseTo(6.6);
  });

  it("are refused by the thesis's method, or without their other anchor", () => {
    expect(() => solve(blinks, { anchors, method: "thesis" })).toThrow(/cannot solve differences/);
    expect(() => solve([{ ...blinks[0], anchorA: undefined }], { anchors })).toThrow(/lacks anchorA/);
    expect(solve([{ ...blinks[0], anchorA: "9" }], { anchors }).warnings).toMatchObject([{ anchor: "9" }]);
  });
});
