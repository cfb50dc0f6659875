import { describe, expect, it } from "vitest";
import { auditLayout } from "../../../host/estimate/audit/audit.js";
import { lab } from "../../../host/sim/built-in.js";
import { Random } from "../../../host/sim/random.js";

const corners = (count) => lab(count, 0).anchors.map(({ position }) => position);
/** No two of its distances are within 40 cm. */
const CROOKED = [
  [0, 0, 0.2],
  [8.5, 0.4, 2.8],
  [6.2, 7.5, 0.4],
  [0.8, 4.4, 2.6],
];
const swapped = (points, one, other) => points.with(one - 1, points[other - 1]).with(other - 1, points[one - 1]);
const moved = (points, id, by) =>
  points.with(
    id - 1,
    points[id - 1].map((value, axis) => value + by[axis]),
  );
const inUnit = (points, metres) => points.map((point) => point.map((value) => value / metres));

/** Anchors 1, 2 and so on stand at `truth`, and the site file says `listed`. */
function audit(truth, listed, { seed = 1, biasM = 0.03, delayM = 0, link = () => ({}), ...rest } = {}) {
  const random = new Random(seed);
  const delaysM = truth.map(() => random.uniform(-delayM, delayM));
  const ranges = truth.flatMap((from, one) =>
    truth.slice(0, one).flatMap((to, other) => {
      const { extraM = 0, obstructed = false, count = 3 } = link(other + 1, one + 1);
      const errorM = extraM + delaysM[one] + delaysM[other] + random.gaussian(biasM);
      const rangeM = Math.hypot(...from.map((value, axis) => value - to[axis])) + errorM;
      return Array(count).fill({ timeS: 0, tag: String(one + 1), anchor: String(other + 1), rangeM, obstructed });
    }),
  );
  const anchors = listed.map(([xM, yM, zM], index) => ({ id: String(index + 1), xM, yM, zM }));
  const findings = auditLayout(anchors, ranges, rest.isCalibrated ?? delayM === 0);
  const layout = findings.filter(({ item }) => item === "layout");
  return { ...layout[0], layout, outcomes: layout.map(({ outcome }) => outcome), symmetry: findings.at(-1) };
}

describe("a site file that is right", () => {
  it.each([
    [4, 0],
    [4, 0.23],
    [8, 0],
    [8, 0.23],
  ])("never fails, with %i anchors, delays off by up to %f m and 6 cm of bias on each link", (count, delayM) => {
    for (let seed = 1; seed <= 25; seed++)
      expect(audit(corners(count), corners(count), { seed, delayM, biasM: 0.06 }).outcomes).not.toContain("fail");
  });

  it("does not fail for a small move that the reflections of a harsh room mimic", () => {
    // The clear links of the Ghent data set have biases of 10.5 cm.
    for (let seed = 1; seed <= 100; seed++)
      expect(audit(corners(8), corners(8), { seed, biasM: 0.105 }).outcomes).not.toContain("fail");
  });

  it("gets advice for a blocked path, whether or not the levels show it", () => {
    for (const obstructed of [true, false]) {
      const link = (one, other) => (one === 1 && other === 3 ? { extraM: 0.6, obstructed } : {});
      const { outcomes, layout } = audit(corners(6), corners(6), { link });
      expect(outcomes).toEqual(["pass", "advice"]);
      expect(layout[1].message).toMatch(/^anchors 1 and 3 range at 10\.\d+ m, not 10\.00 m/);
    }
  });

  it("gets advice to calibrate again if the delays are not what the boards say", () => {
    const { outcomes, layout } = audit(corners(8), corners(8), { delayM: 0.23, isCalibrated: true });
    expect(outcomes).toEqual(["pass", "advice"]);
    expect(layout[1].remedy).toContain("calibrate delays");
  });

  it("owns that a ceiling of anchors says little about their heights", () => {
    const ceiling = CROOKED.map(([x, y]) => [x, y, 2.8]);
    // A rise of 1 m lengthens 5 m by only 10 cm.
    expect(audit(ceiling, ceiling).figures.seen_in_height_m ?? Infinity).toBeGreaterThan(1);
    expect(audit(corners(8), corners(8)).figures.seen_in_height_m).toBeLessThan(1);
  });

  it("does not pass an anchor that ranged with nobody", () => {
    const { layout } = audit(corners(6), corners(6), { link: (_, other) => (other === 6 ? { count: 0 } : {}) });
    expect(layout.at(-1)).toMatchObject({ subject: "anchor 6", outcome: "skipped" });
    expect(audit(CROOKED, CROOKED, { link: () => ({ count: 0 }) }).outcomes).toEqual(["skipped"]);
  });
});

describe("a site file that is wrong", () => {
  it.each([0, 0.23])("has each swap of four anchors named, with delays off by up to %f m", (delayM) => {
    for (let one = 1; one <= 4; one++) {
      for (let other = one + 1; other <= 4; other++) {
        const { outcome, message } = audit(CROOKED, swapped(CROOKED, one, other), { delayM });
        expect([outcome, message]).toEqual(["fail", `anchors ${one} and ${other} are swapped`]);
      }
    }
  });

  it("has both swaps named where the ranges cannot tell them apart", () => {
    const { outcome, figures } = audit(corners(4), swapped(corners(4), 1, 2));
    expect(outcome).toBe("fail");
    const swaps = figures.explanations.map(({ swapped }) => swapped.join());
    expect(swaps.sort()).toEqual(["1,2", "3,4"]);
  });

  it("has a moved anchor named, with how far", () => {
    for (let id = 1; id <= 8; id++) {
      const { outcome, message } = audit(corners(8), moved(corners(8), id, [0.3, -0.4, 0]), { biasM: 0.01 });
      expect([outcome, message]).toEqual(["fail", `anchor ${id} has moved by about 0.5 m`]);
    }
  });

  it.each([
    ["feet", 0.3048],
    ["inches", 0.0254],
    ["centimetres", 0.01],
    ["millimetres", 0.001],
  ])("is found to be in %s", (unit, metres) => {
    const { outcome, message } = audit(CROOKED, inUnit(CROOKED, metres), { delayM: 0.23 });
    expect([outcome, message]).toEqual(["fail", `the positions are in ${unit}, not metres`]);
  });

  it("has several mistakes named at once", () => {
    const listed = inUnit(moved(swapped(corners(8), 2, 5), 7, [0, 1.5, 0]), 0.3048);
    expect(audit(corners(8), listed).figures.explanations[0]).toEqual({
      metres_per_unit: 0.3048,
      swapped: [["2", "5"]],
      moved: ["7"],
    });
  });

  it("is found to be shifted by a line", () => {
    const { message } = audit(CROOKED, [...CROOKED.slice(1), CROOKED[0]]);
    expect(message).toContain("anchor 1 stands in the place of 4, anchor 4 stands in the place of 3");
  });

  it("fails with no guess if it is of another room, or all zeros", () => {
    const random = new Random(3);
    const elsewhere = corners(8).map(() => [random.uniform(0, 20), random.uniform(0, 9), random.uniform(0, 3)]);
    for (const listed of [elsewhere, corners(8).map(() => [0, 0, 0])])
      expect(audit(corners(8), listed)).toMatchObject({
        outcome: "fail",
        message: expect.stringMatching(/^it does not fit the ranges/),
      });
  });
});

it("says when a symmetric layout could hide a swap", () => {
  // Half a turn about the room's vertical axis maps these four onto each other.
  const hidden = audit(corners(4), swapped(swapped(corners(4), 1, 3), 2, 4));
  expect(hidden.outcome).toBe("pass");
  expect(hidden.symmetry).toMatchObject({ item: "symmetry", outcome: "advice", figures: { orders: 3 } });
  expect(audit(CROOKED, CROOKED).symmetry.outcome).toBe("pass");
});
