import { describe, expect, it } from "vitest";
import { findImuOffsetS } from "../../../host/estimate/fusion/find-offset.js";
import { after, EIGHT, fly, rmseM, worstM } from "../solve/scene.js";
import { attitudeErrorDeg, feel, fuse, inOrder, later, lively, rocking, scaled } from "./body.js";

const seconds = 25;
const ranges = fly(EIGHT, lively, { rateHz: 20, seconds });
const imu = feel(lively, rocking(), { seconds, rateHz: 50 });
const alone = { tracker: fuse(ranges).fixes, smoother: fuse(ranges, { method: "smoother" }).fixes };
const frozen = (fromS, toS = Infinity) =>
  imu.map((sample) =>
    sample.timeS < fromS || sample.timeS > toS ? sample : { ...imu[50 * fromS], timeS: sample.timeS },
  );

describe("a bad IMU is named, and gives way to the ranges alone", () => {
  it.each([
    ["in g", scaled(imu, [0.102, 0.102, 0.102, 1, 1, 1]), "imu-units", /in g/],
    ["in milli-g", scaled(imu, [102, 102, 102, 1, 1, 1]), "imu-units", /milli-g/],
    ["in degrees", scaled(imu, [1, 1, 1, 57.3, 57.3, 57.3]), "imu-units", /degrees/],
    ["with left-handed axes", scaled(imu, [1, -1, 1, 1, -1, 1]), "imu-mirrored", /mirrored/],
    ["with one gyroscope axis mirrored", scaled(imu, [1, 1, 1, 1, 1, -1]), "imu-mirrored", /mirrored/],
    ["with one accelerometer axis mirrored", scaled(imu, [-1, 1, 1, 1, 1, 1]), "imu-mirrored", /mirrored/],
    ["a second late", later(imu, 1), "imu-clock", /(0\.9|1\.0|1\.1) s late/],
    ["frozen in flight", frozen(8), "imu-frozen", /frozen/],
    ["frozen from the start", frozen(0), "imu-frozen", /frozen/],
    ["that stops", imu.filter(({ timeS }) => timeS <= 8), "imu-silent", /after 8\.0 s/],
  ])("%s", (_, samples, code, words) => {
    const { fixes, warnings } = fuse(
      inOrder(
        samples.filter(({ timeS }) => timeS < seconds),
        ranges,
      ),
    );
    expect(warnings.filter((warning) => warning.code !== "imu-disagrees")).toEqual([
      { code, tag: "t", message: expect.stringMatching(words) },
    ]);
    expect(after(fixes, 15)).toEqual(after(alone.tracker, 15));
    expect(worstM(fixes, lively)).toBeLessThan(1);
  });

  it("also in what the smoother made before it knew", () => {
    const { fixes } = fuse(inOrder(scaled(imu, [1, -1, 1, 1, -1, 1]), ranges), { method: "smoother" });
    expect(fixes).toEqual(alone.smoother);
  });
});

describe("an IMU is fused again", () => {
  const offset = (sample) => ({ ...sample, gxRadPerS: sample.gxRadPerS + 0.06, gzRadPerS: sample.gzRadPerS - 0.05 });
  it.each([
    ["after it thaws", frozen(4, 7)],
    ["after it has been away", imu.filter(({ timeS }) => timeS < 4 || timeS > 7)],
    [
      "after samples that are no numbers",
      imu.map((sample, i) => (i % 100 === 50 ? { ...sample, ayMPerS2: NaN } : sample)),
    ],
    ["after a wild sample", imu.with(200, { ...imu[200], axMPerS2: 900, gzRadPerS: 200 })],
    ["with a gyroscope that was never zeroed", imu.map(offset)],
  ])("%s", (_, samples) => {
    const { fixes } = fuse(inOrder(samples, ranges));
    expect(worstM(fixes, lively)).toBeLessThan(1);
    expect(attitudeErrorDeg(fixes.at(-1), rocking()).yaw).toBeLessThan(8);
    expect(rmseM(after(fixes, 20), lively)).toBeLessThan(0.06);
  });
});

describe("the clock offset", () => {
  const find = (samples, fixes = alone.smoother) => findImuOffsetS([fixes], [samples], () => {});

  it.each([0, 0.37, -4.2, 1.7e9])("of %d s is found to 20 ms", async (lateS) => {
    expect(Math.abs((await find(later(imu, lateS))) + lateS)).toBeLessThan(0.02);
  });

  it("is not made up for a tag at rest", async () => {
    const still = () => [4, 3, 1];
    const fixes = fuse(fly(EIGHT, still, { rateHz: 10 }), { method: "smoother" }).fixes;
    await expect(
      find(
        feel(still, () => rocking()(0)),
        fixes,
      ),
    ).rejects.toThrow(/cannot find the IMU's clock offset/);
  });
});
