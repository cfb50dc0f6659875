import { describe, expect, it } from "vitest";
import type { AltitudeSample, Fix, Range } from "../../../host/base/types.js";
import { after, blink, CEILING, EIGHT, flight, fly, lengthened, type Path, seeded, solve, square } from "./scene.js";

const TRIPODS = square(1.3, 1.35, 1.3, 1.35);
const PLAN = { seconds: 15, rateHz: 15 };
const high: Path = (t) => flight(t).with(2, 2.3 + 0.4 * Math.sin(0.6 * t));

/** The ranges, with 30 readings a second among them. */
function withAltitude(ranges: Range[], path: Path, read = (zM: number, _timeS: number, noiseM: number) => zM + noiseM) {
  const { gauss } = seeded(3);
  const samples = Array.from({ length: Math.floor(30 * ranges.at(-1)!.timeS) }, (_, i): AltitudeSample => {
    const timeS = i / 30;
    return { sensor: "altitude", tag: "t", timeS, zM: read(path(timeS)[2], timeS, 0.02 * gauss()) };
  });
  return [...samples, ...ranges].sort((a, b) => a.timeS - b.timeS);
}

const heightErrorsM = (fixes: Fix[], path: Path) => fixes.map(({ timeS, zM }) => Math.abs(zM - path(timeS)[2]));
const worstHeightM = (fixes: Fix[], path: Path) => (fixes.length > 0 ? Math.max(...heightErrorsM(fixes, path)) : NaN);
const rmsHeightM = (fixes: Fix[], path: Path) => Math.hypot(...heightErrorsM(fixes, path)) / Math.sqrt(fixes.length);

describe.each(["filtered", "tracker", "smoother"] as const)("%s", (method) => {
  it.each([
    ["above tripods", TRIPODS, high],
    ["through the plane of tripods", TRIPODS, flight],
    ["above anchors that seem to be a ceiling", square(2.3, 2.3, 2.3, 2.3), (t) => flight(t).with(2, 3.2)],
    ["with three anchors", TRIPODS.slice(0, 3), high],
  ])("follows a rangefinder %s, though the ranges are 15 cm long", (_, anchors, path) => {
    const ranges = lengthened(fly(anchors, path, PLAN), () => 0.15);
    const { fixes, codes } = solve(withAltitude(ranges, path), { anchors, method });
    expect(fixes).toHaveLength(225);
    expect(worstHeightM(fixes, path)).toBeLessThan(0.15);
    expect(fixes.at(-1)!.sigmaZM).toBeLessThan(0.2);
    expect(codes.filter((code) => code !== "coplanar-anchors")).toEqual([]);
  });

  it.each([0.3, -0.8, 412])("learns an offset of %d m from eight anchors", (offsetM) => {
    const log = withAltitude(fly(EIGHT, flight, PLAN), flight, (zM, _, noiseM) => zM + offsetM + noiseM);
    const { fixes, codes } = solve(log, { anchors: EIGHT, method });
    expect(rmsHeightM(after(fixes, 5), flight)).toBeLessThan(0.04);
    expect(codes).toEqual([]);
  });

  it("tells the side from a barometer, by whether the tag nears the anchors as it climbs", () => {
    const anchors = square(1.9, 1.9, 1.9, 1.9);
    const path: Path = (t) => flight(t).with(2, 3.1 + 0.6 * Math.sin(0.6 * t));
    const log = withAltitude(fly(anchors, path, { ...PLAN, seconds: 25 }), path, (zM, _, m) => zM + 412 + 4 * m);
    expect(worstHeightM(after(solve(log, { anchors, method }).fixes, 20), path)).toBeLessThan(0.4);
  });

  describe.each([
    ["eight anchors", EIGHT],
    ["tripods", TRIPODS],
  ])("with %s", (_, anchors) => {
    const ranges = fly(anchors, high, PLAN);

    it.each([0.01, 0.2])("is not dragged by a table whose edge takes %d s to cross", (edgeS) => {
      const tableM = (t: number) => 0.75 * Math.max(0, Math.min(1, (t - 5) / edgeS, (10 - t) / edgeS));
      const log = withAltitude(ranges, high, (zM, t, noiseM) => zM - tableM(t) + noiseM);
      const { fixes } = solve(log, { anchors, method });
      expect(worstHeightM(fixes, high)).toBeLessThan(0.3);
      expect(worstHeightM(after(fixes, 11), high)).toBeLessThan(0.1);
    });

    it("is not dragged by a reading that sticks at its least value, and says so", () => {
      const log = withAltitude(ranges, high, (zM, t, noiseM) => (t > 5 && t < 10 ? 0.29 : zM + noiseM));
      const { fixes, codes } = solve(log, { anchors, method });
      const silent = log.filter((reading) => !("zM" in reading && reading.zM === 0.29));
      expect(rmsHeightM(fixes, high)).toBeLessThan(rmsHeightM(solve(silent, { anchors, method }).fixes, high) + 0.03);
      expect(worstHeightM(after(fixes, 11), high)).toBeLessThan(0.1);
      expect(codes).toContain("altitude-stuck");
    });
  });

  it("leaves a tag on the floor, under the least that the rangefinder reads", () => {
    const path: Path = (t) => [3, 2, 0.05 + Math.min(Math.max(0.5 * (t - 4), 0), 1)];
    const log = withAltitude(fly(EIGHT, path, PLAN), path, (zM, _, noiseM) => Math.max(0.3, zM + noiseM));
    const { fixes, codes } = solve(log, { anchors: EIGHT, method });
    expect(rmsHeightM(fixes.slice(0, 60), path)).toBeLessThan(0.08);
    expect(codes).toEqual([]);
  });

  it.each([
    ["is in centimetres", (zM, _, noiseM) => 100 * (zM + noiseM)],
    ["freezes", (zM, t, noiseM) => (t < 3 ? zM + noiseM : 1.8)],
  ])("does without an altitude that %s, and says so", (_, read) => {
    const { fixes, codes } = solve(withAltitude(fly(EIGHT, flight, PLAN), flight, read), { anchors: EIGHT, method });
    expect(rmsHeightM(after(fixes, 5), flight)).toBeLessThan(0.08);
    expect(codes.join()).toMatch(/^altitude-(disagrees|stuck)$/);
  });

  it("mends the height from differences", () => {
    const anchors = [...CEILING, { id: "4", xM: 4, yM: -1, zM: 2.5 }, { id: "5", xM: 3, yM: 7, zM: 2.5 }];
    const { fixes } = solve(withAltitude(blink(anchors, flight, PLAN).flat(), flight), { anchors, method });
    expect(rmsHeightM(fixes, flight)).toBeLessThan(0.08);
  });

  it("keeps to a side that is given, whatever the altitude says", () => {
    const { fixes } = solve(withAltitude(fly(TRIPODS, high, PLAN), high), { anchors: TRIPODS, method, side: "below" });
    expect(Math.max(...fixes.map(({ zM }) => zM))).toBeLessThan(1.35);
  });

  it("skips readings that are no numbers", () => {
    const ranges = fly(EIGHT, flight, { seconds: 1 });
    const log = withAltitude(ranges, flight, (_, t) => (t < 0.5 ? NaN : Infinity));
    expect(solve(log, { anchors: EIGHT, method })).toEqual(solve(ranges, { anchors: EIGHT, method }));
  });
});

it("gives a fix the height of its own time, though its round ends much later", () => {
  // One anchor is never heard, so a round ends only when the next begins, a second on.
  const ranges = fly(EIGHT, flight).filter(({ anchor }, i) => anchor !== "7" && (i >> 3) % 50 === 0);
  const { fixes } = solve(withAltitude(ranges, flight), { anchors: EIGHT, method: "tracker" });
  expect(worstHeightM(after(fixes, 1), flight)).toBeLessThan(0.1);
});

it("changes no earlier fix of the tracker when the logs are cut short", () => {
  const log = withAltitude(fly(TRIPODS, high, PLAN), high);
  const [whole, early] = [log, log.slice(0, 700)].map((l) => solve(l, { anchors: TRIPODS, method: "tracker" }).fixes);
  expect(early.length).toBeGreaterThan(100);
  expect(early).toEqual(whole.slice(0, early.length));
});

it.each([{ method: "thesis" as const }, { twoD: true }])(
  "says that it has no use for an altitude with %j",
  (options) => {
    const ranges = fly(EIGHT, flight, { seconds: 1 });
    const { fixes, codes } = solve(withAltitude(ranges, flight), { anchors: EIGHT, ...options });
    expect(fixes).toEqual(solve(ranges, { anchors: EIGHT, ...options }).fixes);
    expect(codes).toEqual(["altitude-unused"]);
  },
);
