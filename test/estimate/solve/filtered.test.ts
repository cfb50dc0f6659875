import { expect, it } from "vitest";
import { after, CEILING, EIGHT, flight, fly, FOUR, lengthened, rmseM, seeded, solve } from "./scene.js";

const ROOMS = { 4: FOUR, 8: EIGHT };
const COUNTS = [4, 8] as const;

it.each(COUNTS.flatMap((count) => [12, 100, 400].map((rateHz) => [count, rateHz] as const)))(
  "follows a tag at 1 m/s within 8 cm, with %d anchors at %d rounds a second",
  (count, rateHz) => {
    const anchors = ROOMS[count];
    expect(rmseM(solve(fly(anchors, flight, { rateHz }), { anchors }).fixes, flight)).toBeLessThan(0.08);
  },
);

it.each([0.2, 1, 3])("works at %d rounds a second, where each round is quick", (rateHz) => {
  const rounds = Math.round(100 / rateHz);
  const ranges = fly(EIGHT, flight, { rateHz: 100, seconds: 100 }).filter((_, i) => (i >> 3) % rounds === 0);
  expect(rmseM(solve(ranges, { anchors: EIGHT }).fixes, flight)).toBeLessThan(0.12);
});

it.each(COUNTS)("bridges the loss of two ranges in three, with %d anchors", (count) => {
  const anchors = ROOMS[count];
  const { uniform } = seeded(7);
  const ranges = fly(anchors, flight, { rateHz: 100 }).filter(() => uniform() < 1 / 3);
  const { fixes, codes } = solve(ranges, { anchors });
  expect(rmseM(fixes, flight)).toBeLessThan(0.08);
  expect(new Set(fixes.map(({ timeS }) => Math.floor(2 * timeS))).size).toBe(40);
  expect(codes).toEqual([]);
});

it.each([1, 3, 20])("outvotes an anchor that is %d m long from the start", (sizeM) => {
  const ranges = lengthened(fly(EIGHT, flight), ({ anchor }) => (anchor === "5" ? sizeM : 0));
  expect(rmseM(solve(ranges, { anchors: EIGHT }).fixes, flight)).toBeLessThan(0.08);
});

it.each(COUNTS.flatMap((count) => [-0.3, 0.4, 0.9].map((offsetM) => [count, offsetM] as const)))(
  "with %d anchors, learns a common offset of %d m within two seconds",
  (count, offsetM) => {
    const anchors = ROOMS[count];
    const { fixes } = solve(
      lengthened(fly(anchors, flight), () => offsetM),
      { anchors },
    );
    expect(rmseM(after(fixes, 2), flight)).toBeLessThan(0.08);
  },
);

it("does not mistake the links' own biases for an offset where the geometry cannot tell", () => {
  const ranges = lengthened(fly(CEILING, flight), ({ anchor }) => [0.05, -0.04, 0.03, -0.05][+anchor]);
  const withoutOffset = rmseM(solve(ranges, { anchors: CEILING, method: "thesis" }).fixes, flight);
  expect(rmseM(solve(ranges, { anchors: CEILING }).fixes, flight)).toBeLessThan(withoutOffset);
});
