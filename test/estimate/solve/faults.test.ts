// Faults that users of other systems have reported, for each method that is meant to withstand them.
import { describe, expect, it } from "vitest";
import { after, EIGHT, flight, fly, FOUR, lengthened, rmseM, seeded, solve, worstM } from "./scene.js";

const changed = (changes) => EIGHT.map((anchor) => ({ ...anchor, ...changes[anchor.id] }));

describe.each(["filtered", "tracker", "smoother"] as const)("%s", (method) => {
  const options = { anchors: EIGHT, method };

  it("covers with its σ a bias of 15 cm that turns with the tag, and keeps every anchor", () => {
    const ranges = lengthened(
      fly(EIGHT, () => [3, 2, 1.2]),
      ({ timeS, anchor }) => 0.15 * Math.sin(timeS + 2.4 * +anchor),
    );
    const { fixes, codes } = solve(ranges, options);
    const sigmas = fixes.flatMap((f) => [(f.xM - 3) / f.sigmaXM, (f.yM - 2) / f.sigmaYM, (f.zM - 1.2) / f.sigmaZM]);
    expect(sigmas.filter((n) => Math.abs(n) < 2).length / sigmas.length).toBeGreaterThan(0.85);
    expect(fixes.at(-1)!.sigmaXM).toBeLessThan(0.15);
    expect(fixes.at(-1)!.anchorsUsed).toBe(8);
    expect(codes).toEqual([]);
  });

  it.each([
    ["two that are swapped", { 0: { id: "1" }, 1: { id: "0" } }, ["0", "1"], "changed places"],
    ["one that has moved 0.5 m", { 2: { xM: 8.4, yM: 6.3 } }, ["2"], "too short"],
    ["one in millimetres", { 6: { xM: 8000, yM: 6000, zM: 300 } }, ["6"], "in metres"],
  ])("names the anchors at fault: %s", (_, changes, named, advice) => {
    const { warnings } = solve(fly(EIGHT, flight, { rateHz: 20 }), { anchors: changed(changes), method });
    const blamed = warnings.filter(({ code }) => code === "anchor-disagrees");
    expect(blamed.map(({ anchor }) => anchor).sort()).toEqual(named);
    expect(blamed.at(-1)!.message).toContain(advice);
  });

  it("blames no anchor for a common offset, or for a path that is blocked for 3 s", () => {
    const blockedM = ({ timeS, anchor }) => (anchor === "3" && timeS > 5 && timeS < 8 ? 1 : 0);
    const ranges = lengthened(fly(EIGHT, flight, { rateHz: 20 }), (range) => 0.5 + blockedM(range));
    const { fixes, codes } = solve(ranges, options);
    expect(codes).toEqual([]);
    expect(rmseM(after(fixes, 2), flight)).toBeLessThan(0.1);
  });

  it("does without an anchor in millimetres from the first fix on", () => {
    const anchors = changed({ 6: { xM: 8000, yM: 6000, zM: 300 } });
    const { fixes } = solve(fly(EIGHT, flight, { seconds: 2 }), { anchors, method });
    expect(new Set(fixes.map(({ anchorsUsed }) => anchorsUsed))).toEqual(new Set([7]));
    expect(worstM(fixes, flight)).toBeLessThan(0.35);
  });

  it.each([FOUR, EIGHT].flatMap((anchors) => [0.5, 4, 25].map((sizeM) => [anchors.length, sizeM, anchors] as const)))(
    "with %d anchors, holds the track through outliers of %d m, single and in bursts",
    (_, sizeM, anchors) => {
      const { uniform } = seeded(8);
      const ranges = lengthened(fly(anchors, flight), ({ timeS, anchor }) =>
        timeS > 1 && (uniform() < 0.02 || (anchor === "1" && timeS % 3 < 0.2)) ? sizeM : 0,
      );
      expect(worstM(after(solve(ranges, { anchors, method }).fixes, 1), flight)).toBeLessThan(0.35);
    },
  );

  it("gives no fix until the anchors allow one, when they come on 30 s apart after ten minutes", () => {
    const ranges = fly(EIGHT, flight, { seconds: 240, rateHz: 10 })
      .filter(({ timeS, anchor }) => timeS >= 30 * +anchor)
      .map((range) => ({ ...range, timeS: range.timeS + 600 }));
    const { fixes } = solve(ranges, options);
    expect(fixes[0].timeS).toBeCloseTo(690, 0);
    expect(worstM(fixes, (timeS) => flight(timeS - 600))).toBeLessThan(0.5);
    expect(fixes.every((fix) => Number.isFinite(fix.sigmaXM + fix.sigmaYM + fix.sigmaZM))).toBe(true);
  });

  it("gives less weight to ranges whose first path is weak", () => {
    const isBlocked = ({ timeS, anchor }) => +anchor % 4 === 1 && timeS % 4 > 2;
    const ranges = lengthened(fly(EIGHT, flight), (range) => (isBlocked(range) ? 0.2 : 0));
    const levelled = ranges.map((range) => ({ ...range, rxPowerDbm: -85, fpPowerDbm: isBlocked(range) ? -97 : -87 }));
    const [without, withLevels] = [ranges, levelled].map((log) => rmseM(solve(log, options).fixes, flight));
    expect(withLevels).toBeLessThan(0.9 * without);
  });
});
