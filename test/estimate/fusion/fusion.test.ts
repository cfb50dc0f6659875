import { describe, expect, it } from "vitest";
import { createEstimator } from "../../../host/estimate/solve/estimator.js";
import { after, blink, CEILING, EIGHT, errorM, fly, flyPairs, rmseM, seeded, worstM } from "../solve/scene.js";
import { attitudeErrorDeg, feel, fuse, inOrder, later, lively, rocking, speedErrorMPerS, turned } from "./body.js";

const SLOW = { rateHz: 20, seconds: 16 };
const turning = rocking();
const ranges = fly(EIGHT, lively, SLOW);
const imu = feel(lively, turning, { seconds: 16 });
const worstDeg = (fixes, part, truth = turning) => Math.max(...fixes.map((fix) => attitudeErrorDeg(fix, truth)[part]));
const without = (fromS, toS) => ranges.filter(({ timeS }) => timeS < fromS || timeS >= toS);

describe("a fused IMU", () => {
  it.each([
    ["level", rocking(0.5)],
    ["upside down", rocking(-2.6, Math.PI)],
    ["on its side", rocking(1.6, 1.2, -0.9)],
  ])("finds its attitude and halves the error of velocity, mounted %s and started in motion", (_, mounted) => {
    const { fixes, codes } = fuse(inOrder(feel(lively, mounted, { seconds: 16 }), ranges));
    const [fused, alone] = [fixes, fuse(ranges).fixes].map((all) => after(all, 8));
    expect(codes).toEqual([]);
    expect(worstDeg(fused, "tilt", mounted)).toBeLessThan(2.5);
    expect(worstDeg(fused, "yaw", mounted)).toBeLessThan(4);
    expect(speedErrorMPerS(fused, lively)).toBeLessThan(speedErrorMPerS(alone, lively) / 2);
    expect(rmseM(fused, lively)).toBeLessThan(rmseM(alone, lively));
    expect(fixes.map(({ timeS }) => timeS)).toEqual(fuse(ranges).fixes.map(({ timeS }) => timeS));
  });

  it.each([
    ["blinks", blink(EIGHT, lively, { seconds: 16, rateHz: 10 }).flat()],
    [
      "single pairs",
      flyPairs(
        "difference",
        EIGHT,
        EIGHT.map((_, i) => [i, (i + 3) % 8]),
        lively,
        SLOW,
      ),
    ],
  ])("works from differences: %s", (_, differences) => {
    const [fused, alone] = [inOrder(imu, differences), differences].map((log) => after(fuse(log).fixes, 8));
    expect(worstDeg(fused, "yaw")).toBeLessThan(6);
    expect(rmseM(fused, lively)).toBeLessThan(rmseM(alone, lively));
  });

  it("makes the smoother better than the tracker, and than the smoother alone, from the first second on", () => {
    const [smoothed, tracked, alone] = [
      fuse(inOrder(imu, ranges), { method: "smoother" }),
      fuse(inOrder(imu, ranges)),
      fuse(ranges, { method: "smoother" }),
    ].map(({ fixes }) => after(fixes, 0.5));
    for (const error of [rmseM, speedErrorMPerS]) {
      expect(error(smoothed, lively)).toBeLessThan(Math.min(error(tracked, lively), error(alone, lively)));
    }
    expect(worstDeg(smoothed, "yaw")).toBeLessThan(6);
  });

  it("lets the smoother apply a late IMU's delay to the fixes from before it was known", () => {
    const early = fuse(inOrder(later(imu, 0.06), ranges), { method: "smoother" }).fixes.filter(
      ({ timeS }) => timeS > 0.5 && timeS < 3,
    );
    // Left out, the delay would put them 6 cm or more along the path.
    expect(rmseM(early, lively)).toBeLessThan(0.035);
  });

  it.each([1, 0])("keeps the σ of yaw large at rest, and honest once the tag moves (noise %d)", (noise) => {
    const clock = (t) => (t < 40 ? 0 : (t - 40) ** 3 / (4 + (t - 40) ** 2));
    const [path, waiting] = [(t) => lively(clock(t)), (t) => turning(clock(t))];
    const { fixes, codes } = fuse(
      inOrder(feel(path, waiting, { seconds: 52, rateHz: 50, noise }), fly(EIGHT, path, { seconds: 52, rateHz: 10 })),
    );
    const fused = after(fixes, 1);
    expect(codes).toEqual([]);
    expect(Math.min(...fused.filter(({ timeS }) => timeS < 40).map((fix) => fix.sigmaYawRad))).toBeGreaterThan(1);
    expect(fused.at(-1).sigmaYawRad).toBeLessThan(0.1);
    expect(fused.filter((fix) => attitudeErrorDeg(fix, waiting).yaw > 3 * 57.3 * fix.sigmaYawRad)).toEqual([]);
  });

  it("allows for the antenna's offset, and gives the antenna's position", () => {
    const arm = [0.5, -0.3, 0.2];
    const antenna = (t) => turned(turning(t), arm).map((m, axis) => m + lively(t)[axis]);
    const log = inOrder(imu, fly(EIGHT, antenna, SLOW));
    const antennaOffsets = new Map([["t", { xM: arm[0], yM: arm[1], zM: arm[2] }]]);
    const [told, untold] = [{ antennaOffsets }, {}].map((options) => after(fuse(log, options).fixes, 8));
    expect(rmseM(told, antenna)).toBeLessThan(0.04);
    expect(speedErrorMPerS(told, antenna)).toBeLessThan(speedErrorMPerS(untold, antenna) / 2);
  });

  it("keeps to the given height in 2D, and below a ceiling of anchors", () => {
    const level = (t) => [...lively(t).slice(0, 2), 1];
    const log = inOrder(feel(level, turning, { seconds: 16 }), fly(CEILING, level, SLOW));
    const flat = after(fuse(log, { anchors: CEILING, twoD: true, heightM: 1 }).fixes, 8);
    expect(flat.every((fix) => fix.zM === 1 && fix.sigmaZM === 0 && fix.vzMPerS === 0)).toBe(true);
    expect(worstDeg(flat, "yaw")).toBeLessThan(5);
    expect(worstM(after(fuse(log, { anchors: CEILING }).fixes, 8), level)).toBeLessThan(0.2);
  });
});

describe.each(["tracker", "smoother"])("a gap, for the %s,", (method) => {
  it("of 2 s is filled at 20 Hz or more, with no anchors and an honest σ", () => {
    const { fixes } = fuse(inOrder(imu, without(10, 12)), { method });
    const carried = fixes.filter(({ timeS }) => timeS > 10 && timeS < 12);
    const stepsS = fixes.slice(1).map(({ timeS }, i) => timeS - fixes[i].timeS);
    expect(Math.min(...stepsS)).toBeGreaterThan(0);
    expect(Math.max(...stepsS)).toBeLessThan(0.0501);
    expect(new Set(carried.map((fix) => fix.anchorsUsed))).toEqual(new Set([0]));
    expect(worstM(carried, lively)).toBeLessThan(method === "tracker" ? 0.3 : 0.08);
    expect(
      carried.filter((fix) => errorM(fix, lively) > 3 * Math.hypot(fix.sigmaXM, fix.sigmaYM, fix.sigmaZM)),
    ).toEqual([]);
    const growing = method === "tracker" ? carried : carried.slice(0, 15);
    expect(growing.filter((fix, i) => i > 0 && fix.sigmaXM <= growing[i - 1].sigmaXM)).toEqual([]);
  });

  it("that is longer has no fixes after 2 s, and keeps the heading", () => {
    const { fixes, codes } = fuse(inOrder(imu, without(9, 14)), { method });
    expect(fixes.filter(({ timeS }) => timeS > 11.1 && timeS < 14)).toEqual([]);
    expect(worstDeg(after(fixes, 14), "yaw")).toBeLessThan(6);
    expect(worstM(after(fixes, 14), lively)).toBeLessThan(0.3);
    expect(codes).toEqual([]);
  });
});

describe("the stream", () => {
  const log = inOrder(imu, without(6, 7));

  it.each([3.33, 6.5, 11])("cut at %d s gives the same earlier fixes", (endS) => {
    const short = fuse(log.filter(({ timeS }) => timeS < endS)).fixes;
    expect(short.at(-1).timeS).toBeGreaterThan(endS - 0.1);
    expect(fuse(log).fixes.slice(0, short.length)).toEqual(short);
  });

  it("gives the same fixes in any batches, and beside a tag with no IMU", () => {
    const other = fly(EIGHT, lively, { ...SLOW, tag: "u", seed: 2 });
    const estimator = createEstimator({ anchors: EIGHT, method: "tracker" });
    const fixes = inOrder(log, other).flatMap((reading) => estimator.push([reading]));
    expect(fixes.filter(({ tag }) => tag === "t")).toEqual(fuse(log).fixes);
    expect(fixes.filter(({ tag }) => tag === "u")).toEqual(fuse(other).fixes);
  });

  it.each([
    ["samples", 0.15, 0],
    ["ranges", 0, 0.15],
  ])("may bring its %s late and in bursts, as a live link does", (_, imuDelayS, rangeDelayS) => {
    const { uniform } = seeded(3);
    const delayed = (readings, delayS) => {
      let arrivalS = 0;
      return readings.map((reading) => ({
        reading,
        arrivalS: (arrivalS = Math.max(arrivalS, reading.timeS + delayS * uniform() ** 8)),
      }));
    };
    const arrivals = [...delayed(imu, imuDelayS), ...delayed(ranges, rangeDelayS)].sort(
      (a, b) => a.arrivalS - b.arrivalS,
    );
    const { fixes, codes } = fuse(arrivals.map(({ reading }) => reading));
    expect(codes).toEqual([]);
    expect(fixes.filter((fix, i) => fix.timeS <= fixes[i - 1]?.timeS)).toEqual([]);
    expect(fixes.filter((fix) => fix.anchorsUsed > 0).length).toBeGreaterThan(0.97 * 16 * 20);
    expect(rmseM(after(fixes, 8), lively)).toBeLessThan(0.05);
    expect(worstDeg(after(fixes, 8), "yaw")).toBeLessThan(5);
  });

  it("is solved as before by a method that fuses no IMU, which is said", () => {
    const { fixes, codes } = fuse(inOrder(imu, ranges), { method: "filtered" });
    expect(fixes).toEqual(fuse(ranges, { method: "filtered" }).fixes);
    expect(codes).toEqual(["imu-unused"]);
  });
});
