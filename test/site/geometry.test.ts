import { describe, expect, it } from "vitest";
import { formatPlan, formatPlanJson } from "../../host/files/plan.js";
import { lab } from "../../host/sim/built-in.js";
import { boxOf } from "../../host/site/plan/box.js";
import { errorGrid, expectedErrorAt } from "../../host/site/plan/error-grid.js";
import { makePlan } from "../../host/site/plan/plan.js";
import { siteSchema } from "../../host/site/schema.js";

const SIGMA_M = 0.04;
const siteOf = (positions, rest = {}) =>
  siteSchema.parse({ anchors: positions.map((position, id) => ({ id, position })), tags: [{ id: 99 }], ...rest });
const at = (xM, yM, zM) => ({ xM, yM, zM });
const square = (halfM, zM) => [-halfM, halfM].flatMap((xM) => [-halfM, halfM].map((yM) => [xM, yM, zM]));
const cube = [...square(2, -2), ...square(2, 2)];
const codesOf = (plan) => plan.warnings.map(({ code }) => code);

describe("the expected error", () => {
  it("is σ √(3/8) along each axis at the centre of a cube", () => {
    const error = expectedErrorAt(siteOf(cube), at(0, 0, 0));
    expect(error.verticalM).toBeCloseTo(SIGMA_M * Math.sqrt(3 / 8), 9);
    expect(error.horizontalM).toBeCloseTo(SIGMA_M * Math.sqrt(6 / 8), 9);
  });

  it.each([0.1, 1, 3])("is σ d / 2h in height and σ d / a√2 across, %s m under a square of side 2a", (depthM) => {
    const distanceM = Math.hypot(2, 2, depthM);
    const error = expectedErrorAt(siteOf(square(2, 3)), at(0, 0, 3 - depthM));
    expect(error.verticalM).toBeCloseTo((SIGMA_M * distanceM) / (2 * depthM), 9);
    expect(error.horizontalM).toBeCloseTo((SIGMA_M * distanceM) / (2 * Math.SQRT2), 9);
  });

  it("follows the Sherman-Morrison formula where the axes are coupled", () => {
    // Three anchors along the axes and one along u give (I + u uᵀ)⁻¹ = I − u uᵀ / 2. Here u = (1, 2, 2) / 3.
    const error = expectedErrorAt(
      siteOf([
        [5, 0, 0],
        [0, 4, 0],
        [0, 0, 3],
        [-1, -2, -2],
      ]),
      at(0, 0, 0),
    );
    expect(error.verticalM).toBeCloseTo(SIGMA_M * Math.sqrt(1 - 4 / 18), 9);
    expect(error.horizontalM).toBeCloseTo(SIGMA_M * Math.sqrt(2 - 5 / 18), 9);
  });

  it("leaves only the height undetermined in the anchors' plane, even at an anchor", () => {
    const site = siteOf(square(2, 3));
    expect(expectedErrorAt(site, at(0, 0, 3))).toEqual({ ...at(0, 0, 3), horizontalM: expect.closeTo(SIGMA_M, 9) });
    expect(expectedErrorAt(site, at(2, 2, 3)).horizontalM).toBeCloseTo(SIGMA_M * Math.sqrt(1.5), 9);
  });

  it("uses only the nearest anchors when a round cannot hold all", () => {
    const error = expectedErrorAt(siteOf([...square(1, 9), ...cube]), at(0, 0, 0));
    expect(error.verticalM).toBeCloseTo(SIGMA_M * Math.sqrt(3 / 8), 9);
  });

  it("comes as a grid of cell centres, row by row", () => {
    const grid = errorGrid(siteOf(cube, { room: { min: [-5, -3, -2], max: [5, 3, 2] } }), 0, 5);
    expect(grid).toMatchObject({ columns: 5, rows: 3, cells: { length: 15 } });
    expect(grid.cells[1]).toMatchObject(at(expect.closeTo(-2), expect.closeTo(-2), 0));
    expect(grid.cells[7].verticalM).toBeCloseTo(SIGMA_M * Math.sqrt(3 / 8), 9);
  });

  it("is worst in the layer next to a ceiling of anchors", () => {
    const room = { min: [-0.01, -0.01, 0], max: [0.01, 0.01, 3] };
    const { vertical } = makePlan(siteOf(square(2, 3), { room })).coverage.errors;
    const underM = (depthM) => (SIGMA_M * Math.hypot(2, 2, depthM)) / (2 * depthM);
    expect(vertical.worstAt.zM).toBeCloseTo(3 - 3 / 16);
    expect(vertical.worstM).toBeCloseTo(underM(3 / 16), 3);
    expect(vertical.medianM).toBeGreaterThan(underM(27 / 16) - 1e-4);
    expect(vertical.medianM).toBeLessThan(underM(21 / 16) + 1e-4);
  });
});

const wall = [0, 5].flatMap((yM) => [0, 3].map((zM) => [0, yM, zM]));
const staggered = (halfM, lowM, highM) => square(halfM, 0).map(([x, y]) => [x, y, x === y ? lowM : highM]);

it.each([
  ["down to the floor from a ceiling", square(2, 3), {}, at(-2, -2, 0), at(2, 2, 3)],
  ["up from the floor", square(2, 0), {}, at(-2, -2, 0), at(2, 2, 2)],
  ["to the side that the site names", square(2, 3), { side: "above" }, at(-2, -2, 3), at(2, 2, 5)],
  ["a little down from a height above sea level", square(2, 120), {}, at(-2, -2, 118), at(2, 2, 120)],
  ["out from a wall", wall, {}, at(0, 0, 0), at(5, 5, 3)],
])("with no room, the box reaches %s", (_, positions, rest, min, max) => {
  expect(boxOf(siteOf(positions, rest))).toEqual({ min, max });
});

it.each([
  ["the lab", siteSchema.parse(lab(4, 1)), undefined, [], /^$/],
  ["a ceiling", siteOf(square(2, 3)), 3, ["coplanar-anchors"], /height will be poor.*near the floor/],
  ["nearly a ceiling", siteOf(staggered(4, 2.4, 3)), undefined, ["poor-height"], /height will be poor/],
  ["a wide, low hall", siteOf(staggered(20, 0, 3)), 1, ["poor-height"], /closer together/],
  ["a wall", siteOf(wall), 1, ["coplanar-anchors"], /wall/],
  ["one anchor", siteOf([[0, 0, 0]]), 1, ["too-few-anchors"], /add 3 more$/],
  ["three anchors", siteOf(cube.slice(0, 3)), 1, ["too-few-anchors"], /--height for 2D/],
  ["a short round", siteOf(cube, { ranging: { anchors_per_round: 3 } }), 1, ["too-few-anchors"], /per_round is 3/],
  ["a line", siteOf([0, 1, 2, 3].map((m) => [m, m, 2])), 1, ["collinear-anchors"], /one line/],
  ["one spot", siteOf(Array(4).fill([1, 1, 1])), 1, ["collinear-anchors"], /one line/],
  ["a height above the room", siteSchema.parse(lab(8, 1)), 4, ["height-outside-room"], /0 to 3 m/],
])("%s gets its warnings, and finite figures", (_, site, heightM, codes, advice) => {
  const plan = makePlan(site, heightM);
  expect(codesOf(plan)).toEqual(codes);
  expect(plan.warnings[0]?.message ?? "").toMatch(advice);
  expect(formatPlan(plan) + formatPlanJson(plan)).not.toMatch(/NaN|Infinity|undefined/);
});

it.each([
  [110, 1024, true],
  [110, 1536, false],
  [110, undefined, false],
  [850, 1024, false],
  [850, 1536, true],
  [6800, 4096, true],
])("warns of a pair outside the manual's table: %d kb/s with %s symbols, %s", (kbps, preamble_symbols, warns) => {
  const site = siteOf(cube, { radio: { data_rate_kbps: kbps, preamble_symbols }, ranging: { round: "pairwise" } });
  expect(codesOf(makePlan(site, 0)).includes("unlisted-preamble")).toBe(warns);
});
