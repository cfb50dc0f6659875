import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Stamp } from "../../host/base/layout/index.js";
import { BlinkGatherer } from "../../host/wire/blinks.js";
import { RangeDecoder } from "../../host/wire/ranges.js";

const TICKS_PER_MS = 63_897_600;

/** Three anchors, which each have a turn in 10 ms. The common time wraps 100 ticks after the host's 1 s. */
function gatherer() {
  const blinks = new BlinkGatherer();
  const common = (ms, ticks = 0) => (ms * TICKS_PER_MS + ticks - 100) >>> 0;
  const hear = (ms, anchor, ...stamps) =>
    blinks.push(
      1 + ms / 1000,
      { anchor, commonTicks: common(ms), roundUus: 9750, anchorCount: 3 },
      Buffer.concat(stamps.map(([tag, atMs, ticks]) => Stamp.encode({ tag, commonTicks: common(atMs, ticks) }))),
    );
  return { blinks, hear };
}
const brief = (ranges) =>
  ranges.map(({ anchorA, anchor, rangeM, endsRound }) => [anchorA, anchor, Number(rangeM.toFixed(3)), endsRound]);

// A tick is 4.690 mm.
it("a Blink is passed on once every anchor has reported it, across the wrap of the common time", () => {
  const { hear } = gatherer();
  expect([hear(2, 2, [7, 0, 200]), hear(5, 3, [7, 0, -100])]).toEqual([[], []]);
  const ranges = hear(8, 1, [7, 0, 0]);
  expect(brief(ranges)).toEqual([
    ["1", "2", 0.938, false],
    ["1", "3", -0.469, true],
  ]);
  expect(ranges[0]).toMatchObject({ timeS: expect.closeTo(1, 6), tag: "7", kind: "difference" });
});

it("waits a round for a missing stamp, counts one that comes later, and shuns a blocked anchor as the common one", () => {
  const { blinks, hear } = gatherer();
  expect([hear(2, 1, [7, 0, 1]), hear(5, 2, [7, 0, 100]), hear(10, 1)]).toEqual([[], [], []]);
  expect(hear(12, 1)).toMatchObject([{ anchorA: "2", anchor: "1", obstructed: true }]);
  expect([hear(18, 3, [7, 0, 0]), blinks.lateStamps]).toEqual([[], 1]);
});

it("never joins the stamps of two tags, of two Blinks, or in two references' times", () => {
  const { hear } = gatherer();
  hear(4, 1, [7, 0, 0], [7, 3, 0]);
  hear(5, 2, [8, 0, 0], [7, 3, 100_000]);
  expect(hear(30, 1)).toEqual([]);
});

it("a capture of version 1, of a tag at (2, 3, 1), still gives its differences", () => {
  const distancesM = {
    1: Math.hypot(2, 3, 0.8),
    2: Math.hypot(6, 3, 1.8),
    3: Math.hypot(6, 3, 0.8),
    4: Math.hypot(2, 3, 1.8),
    5: Math.hypot(2, 3, 1.8),
  };
  const ranges = new RangeDecoder(() => {}).push(
    readFileSync(new URL("../fixtures/capture-v1-tdoa.bin", import.meta.url)),
  );
  expect(ranges.length).toBeGreaterThanOrEqual(16);
  for (const { anchorA, anchor, rangeM } of ranges)
    expect(Math.abs(rangeM - distancesM[anchor] + distancesM[anchorA])).toBeLessThan(0.1);
});
