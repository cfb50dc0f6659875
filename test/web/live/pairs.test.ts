import { describe, expect, it } from "vitest";
import type { Range } from "../../../host/base/types.js";
import { createEstimator } from "../../../host/estimate/solve/estimator.js";
import { View } from "../../../host/web/live/view.js";
import { blink, distanceM, EIGHT, flyPairs } from "../../estimate/solve/scene.js";

const AT = [3, 2, 1];
const RING = EIGHT.map((_, i) => [i, (i + 1) % 8]);

function viewOf(ranges: Range[]) {
  const view = new View({ source: "test" });
  view.watch(createEstimator({ anchors: EIGHT }), EIGHT).push(ranges);
  return view;
}

describe("differences and sums on the page", () => {
  it.each([
    ["blinks", blink(EIGHT, () => AT, { noiseM: 0 }).flat(), 5, "difference", "0"],
    ["a ring", flyPairs("difference", EIGHT, RING, () => AT, { noiseM: 0 }), 20, "difference", "2"],
    ["sums", flyPairs("sum", EIGHT, RING, () => AT, { noiseM: 0 }), 20, "sum", "2"],
  ])("shows %s with every anchor well, and no range circle", (_, ranges, rateHz, kind, partner) => {
    const view = viewOf(ranges);
    expect(view.frame({ tag: "t" }).anchors).toEqual(EIGHT.map(() => ({ isSilent: false, isObstructed: false })));
    const { nodes, link } = view.details({ tag: "t", anchor: "3" });
    for (const node of nodes) {
      expect(node).toMatchObject({ state: "good", loss: 0, residualM: expect.closeTo(0, 2) });
      expect(Math.abs(node.rateHz - rateHz)).toBeLessThanOrEqual(0.5);
    }
    expect(link.pair).toEqual({ kind, anchor: partner });
    const expectedM = distanceM(EIGHT[3], AT) + (kind === "sum" ? 1 : -1) * distanceM(EIGHT[+partner], AT);
    expect(link.rangeM.at(-1)).toBeCloseTo(expectedM, 2);
  });

  it("blames a late anchorA, and neither the others nor the tag's delay", () => {
    const view = viewOf(blink(EIGHT, () => AT, { errorM: (id) => (id === "0" ? 1.5 : 0) }).flat());
    const troubled = view.details({}).nodes.filter(({ state }) => state !== "good");
    expect(troubled).toMatchObject([{ id: "0", note: expect.stringContaining("too long") }]);
  });
});
