// No fix may be far off and sure of it.
import { describe, expect, it } from "vitest";
import { median } from "../../../host/base/numbers.js";
import type { Anchor, Fix } from "../../../host/base/types.js";
import { mishap, trustedWrongFixes } from "./mishaps.js";
import { after, anchorsAt, blink, CEILING, EIGHT, errorM, flight, fly, FOUR, lengthened, type Path } from "./scene.js";
import { rmseM, solve, square, worstM } from "./scene.js";

const PLAN = { seconds: 10, rateHz: 15 };
const ONE_ROUND = { seconds: 0.02 };
const sigmaM = (fix: Fix) => Math.hypot(fix.sigmaXM, fix.sigmaYM, fix.sigmaZM);
const overconfident = (fixes: Fix[], path: Path) => fixes.filter((f) => errorM(f, path) > Math.max(1, 5 * sigmaM(f)));
const heightShare = (fixes: Fix[], path: Path) =>
  fixes.filter(({ timeS, zM, sigmaZM }) => Math.abs(zM - path(timeS)[2]) < 2 * sigmaZM).length / fixes.length;
const at =
  (zM: number): Path =>
  (t) =>
    flight(t).with(2, zM);
const scaled = (anchors: Anchor[], by: number) => anchorsAt(...anchors.map((a) => [by * a.xM, by * a.yM, by * a.zM]));

describe.each(["filtered", "tracker", "smoother"] as const)("%s", (method) => {
  describe("a first fix", () => {
    it.each([2, 3, 6])("is not sure of four ranges of which one is %d m long, at a start or after a gap", (sizeM) => {
      for (const wild of "0123") {
        const ranges = lengthened(fly(FOUR, flight, { seconds: 4, rateHz: 10 }), ({ anchor, timeS }) =>
          anchor === wild && timeS % 3 < 0.1 ? sizeM : 0,
        ).filter(({ timeS }) => timeS < 1 || timeS >= 3);
        const { fixes } = solve(ranges, { anchors: FOUR, method });
        expect(overconfident(fixes, flight)).toEqual([]);
        expect(errorM(fixes.at(-1)!, flight)).toBeLessThan(0.3);
      }
    });

    it("has its usual σ once spare ranges or a second round agree", () => {
      const [first, second] = solve(fly(FOUR, flight, { seconds: 0.04 }), { anchors: FOUR, method }).fixes;
      expect(sigmaM(first)).toBeGreaterThan(1);
      expect(sigmaM(second)).toBeLessThan(0.5);
      expect(sigmaM(solve(fly(EIGHT, flight, ONE_ROUND), { anchors: EIGHT, method }).fixes[0])).toBeLessThan(0.5);
    });

    it("is held back in an unlikely place while more anchors may be heard, unless the log ends there", () => {
      const outside = () => [11, 3, 1];
      const ranges = fly(EIGHT, outside, { seconds: 0.04 }).filter(({ anchor }) => "0257".includes(anchor));
      const options = { anchors: EIGHT, method };
      expect(solve(ranges, options).fixes.map(({ timeS }) => timeS)).toEqual([ranges[7].timeS]);
      const { fixes } = solve(ranges.slice(0, 4), options);
      expect(fixes).toHaveLength(1);
      expect(errorM(fixes[0], outside)).toBeLessThan(0.5);
    });
  });

  describe("ranges that do not fit", () => {
    const times = (by: number, ranges) => lengthened(ranges, ({ rangeM }) => (by - 1) * rangeM);

    it.each([
      [
        "too short to span",
        CEILING,
        times(
          0.4,
          fly(CEILING, () => [4, 3, 2], PLAN),
        ),
      ],
      ["ranges were in centimetres", EIGHT, times(100, fly(EIGHT, flight, PLAN))],
      ["ranges were in centimetres", FOUR, times(100, fly(FOUR, flight, ONE_ROUND))],
      ["ranges were in millimetres", EIGHT, times(1000, blink(EIGHT, flight, PLAN).flat())],
      ["coordinates were in feet", scaled(EIGHT, 1 / 0.3048), fly(EIGHT, flight, PLAN)],
    ])("give no fix, and the cause: %s (%#)", (cause, anchors, ranges) => {
      const { fixes, warnings } = solve(ranges, { anchors, method });
      expect(overconfident(fixes, flight)).toEqual([]);
      expect(fixes.length).toBeLessThan(ranges.length / anchors.length / 4);
      expect(warnings.find(({ code }) => code === "ranges-do-not-fit")?.message).toMatch(new RegExp(cause));
    });

    it("get a σ that grows with the misfit", () => {
      const sigmasM = [0, 0.3, 0.6].map((sizeM) => {
        const ranges = lengthened(
          fly(EIGHT, flight, PLAN),
          ({ anchor }) => sizeM * [1, -1, 1, -1, 1, -1, 1, -1][+anchor],
        );
        return sigmaM(solve(ranges, { anchors: EIGHT, method }).fixes.at(-1)!);
      });
      expect(sigmasM[1]).toBeGreaterThan(3 * sigmasM[0]);
      expect(sigmasM[2]).toBeGreaterThan(1.5 * sigmasM[1]);
    });

    it("are blamed on the room when that keeps the tag from them", () => {
      const bounds = { min: { xM: 0, yM: 0, zM: 0 }, max: { xM: 2, yM: 6, zM: 3 } };
      const { warnings } = solve(
        fly(EIGHT, () => [6, 3, 1], PLAN),
        { anchors: EIGHT, method, bounds },
      );
      expect(warnings[0].message).toContain("outside the room");
    });

    it("give fixes again once they do", () => {
      const ranges = lengthened(fly(EIGHT, flight, PLAN), ({ rangeM, timeS }) => (timeS < 3 ? 99 * rangeM : 0));
      const { fixes } = solve(ranges, { anchors: EIGHT, method });
      expect(overconfident(fixes, flight)).toEqual([]);
      expect(rmseM(after(fixes, 5), flight)).toBeLessThan(0.15);
      expect(after(fixes, 5)).toHaveLength(75);
    });
  });

  describe("the mirror image", () => {
    const LEVEL = square(1.5, 1.5, 1.5, 1.5);
    /** 20 cm from one plane. */
    const UNEVEN = square(1.3, 1.7, 1.3, 1.7);

    it.each([0.6, 2.4])("is covered by σ while the ranges cannot choose, with the tag at %d m", (zM) => {
      const { fixes, warnings } = solve(fly(LEVEL, at(zM), PLAN), { anchors: LEVEL, method });
      expect(heightShare(fixes, at(zM))).toBeGreaterThan(0.95);
      expect(warnings).toMatchObject([{ code: "coplanar-anchors", message: expect.stringContaining("σ covers") }]);
    });

    it("is covered, with a warning, where a still tag's biases could have chosen the side", () => {
      const anchors = square(1.34, 1.66, 1.34, 1.66);
      const path = () => [4, 3, 2.3];
      // These biases are the difference between the tag's ranges and its mirror image's.
      const ranges = lengthened(fly(anchors, path, PLAN), ({ anchor }) => (+anchor % 2 ? 0.05 : -0.05));
      const { fixes, warnings } = solve(ranges, { anchors, method });
      expect(heightShare(fixes, path)).toBeGreaterThan(0.95);
      expect(warnings).toMatchObject([{ code: "ambiguous-side", message: expect.stringContaining("--side") }]);
    });

    it.each([0.3, 2.7])("is ruled out by evidence gathered in flight, with the tag at %d m", (zM) => {
      const { fixes } = solve(fly(UNEVEN, at(zM), { ...PLAN, seconds: 20 }), { anchors: UNEVEN, method });
      expect(heightShare(fixes, at(zM))).toBeGreaterThan(0.95);
      expect(rmseM(after(fixes, 10), at(zM))).toBeLessThan(0.2);
      // The mirror image is 2.4 m away, so this puts it beyond 4σ.
      expect(median(after(fixes, 10).map(({ sigmaZM }) => sigmaZM))).toBeLessThan(0.6);
    });

    it("is not taken if it is under the floor", () => {
      const anchors = square(0.9, 0.9, 0.9, 0.9);
      expect(rmseM(solve(fly(anchors, at(2.3), PLAN), { anchors, method }).fixes, at(2.3))).toBeLessThan(0.2);
    });

    it("is not taken for a tag on the floor whose ranges are a little long", () => {
      const anchors = square(1.8, 1.8, 1.8, 1.8);
      const ranges = lengthened(
        fly(anchors, () => [3, 2, 0.05], PLAN),
        () => 0.12,
      );
      expect(Math.max(...solve(ranges, { anchors, method }).fixes.map(({ zM }) => zM))).toBeLessThan(0.3);
    });

    it("is not taken against the side or the room, even if it fits better", () => {
      const ranges = fly(UNEVEN, at(2.7), PLAN);
      const bounds = { min: { xM: 0, yM: 0, zM: 0 }, max: { xM: 8, yM: 6, zM: 1.9 } };
      for (const [hint, topM] of [
        [{ side: "below" }, 1.5],
        [{ bounds }, 1.9],
      ] as const) {
        const { fixes } = solve(ranges, { anchors: UNEVEN, method, ...hint });
        expect(fixes).toHaveLength(150);
        expect(Math.max(...fixes.map(({ zM }) => zM))).toBeLessThanOrEqual(topM);
      }
    });

    it("is covered while the room has space for both", () => {
      const anchors = square(1, 1, 1, 1);
      const bounds = { min: { xM: 0, yM: 0, zM: 0 }, max: { xM: 8, yM: 6, zM: 4 } };
      const { fixes, codes } = solve(fly(anchors, at(0.3), PLAN), { anchors, method, bounds });
      expect(heightShare(fixes, at(0.3))).toBeGreaterThan(0.95);
      expect(codes).toEqual(["ambiguous-side"]);
    });

    it("is covered for differences too", () => {
      const anchors = [...LEVEL, { id: "4", xM: 4, yM: -1, zM: 1.5 }, { id: "5", xM: 3, yM: 4, zM: 1.5 }];
      const { fixes } = solve(blink(anchors, at(2.5), PLAN).flat(), { anchors, method });
      expect(heightShare(fixes, at(2.5))).toBeGreaterThan(0.85);
    });

    it("does not widen σ under a ceiling or over a floor", () => {
      for (const anchors of [CEILING, square(0.1, 0.1, 0.1, 0.1), square(2.6, 3, 2.6, 3)]) {
        expect(solve(fly(anchors, at(1.2), PLAN), { anchors, method }).fixes.at(-1)!.sigmaZM).toBeLessThan(0.2);
      }
    });

    it("takes a side, among anchors at many heights, to mean no further than the last of them", () => {
      const options = { anchors: EIGHT, method, side: "below" } as const;
      expect(rmseM(solve(fly(EIGHT, at(2.4), PLAN), options).fixes, at(2.4))).toBeLessThan(0.1);
      expect(Math.max(...solve(fly(EIGHT, at(3.2), PLAN), options).fixes.map(({ zM }) => zM))).toBe(2.8);
    });
  });

  it("solves 3D from three anchors, given the side or the room", () => {
    const anchors = CEILING.slice(0, 3);
    const ranges = fly(anchors, at(0.8), PLAN);
    const bounds = { min: { xM: 0, yM: 0, zM: 0 }, max: { xM: 8, yM: 6, zM: 2.6 } };
    for (const hint of [{ side: "below" }, { bounds }] as const) {
      expect(worstM(solve(ranges, { anchors, method, ...hint }).fixes, at(0.8))).toBeLessThan(0.4);
    }
    const { fixes, warnings } = solve(ranges, { anchors, method });
    expect(fixes).toEqual([]);
    expect(warnings[0].message).toMatch(/--side.*--2d/);
  });

  it("trusts no wrong fix that the ranges could have shown, over random layouts, units, swaps and outliers", () => {
    let healthyFixes = 0;
    for (let seed = 1; seed <= 120; seed++) {
      const scene = mishap(seed + { filtered: 0, tracker: 120, smoother: 240 }[method]);
      const { fixes, codes, trusted } = trustedWrongFixes(scene, method);
      expect(trusted, scene.name).toEqual([]);
      if (scene.kind !== "none") continue;
      // Silence, or a warning on everything, would pass as well.
      healthyFixes += fixes.length;
      expect(fixes, scene.name).toHaveLength(60);
      expect(codes, scene.name).not.toContain("ranges-do-not-fit");
    }
    expect(healthyFixes).toBeGreaterThan(300);
  });
});
