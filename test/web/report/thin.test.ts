import { describe, expect, it } from "vitest";
import { compare } from "../../../host/estimate/evaluate/evaluate.js";
import { evaluationReport } from "../../../host/web/report/evaluation.js";
import { thinOverTime, thinPath } from "../../../host/web/report/thin.js";

/** Ten-second laps of a circle of 2 m radius. */
const laps = (seconds, rateHz, startS = 0) =>
  Array.from({ length: seconds * rateHz }, (_, index) => {
    const angle = (2 * Math.PI * index) / rateHz / 10;
    return { timeS: startS + index / rateHz, tag: "1", xM: 2 * Math.cos(angle), yM: 2 * Math.sin(angle), zM: 1 };
  });

const figuresOf = (positions, truth) =>
  evaluationReport([{ name: "a.csv", ...compare(positions, truth) }], "truth.csv", []).sections[0].figures;

describe("thinning", () => {
  it("keeps a spike and a dip of one sample each, at their times", () => {
    const samples = Array.from({ length: 50_000 }, (_, index) => ({ timeS: index / 100, value: Math.sin(index) }));
    samples[12_345].value = 9;
    samples[12_346].value = -7;
    const { x, y } = thinOverTime(samples, 200);
    expect(x.length).toBeLessThanOrEqual(202);
    expect([x[y.indexOf(9)], x[y.indexOf(-7)]]).toEqual([123.45, 123.46]);
  });

  it("keeps both extremes of samples that share a time", () => {
    const samples = [1, 9, 5].map((value) => ({ timeS: 3, value }));
    expect(thinOverTime(samples, 100)).toEqual({ x: [3, 3.001], y: [1, 9] });
  });

  it("breaks lines at a dropout, but not between the rows of a slow log", () => {
    const positions = laps(20, 10).filter(({ timeS }) => timeS < 8 || timeS > 11);
    const samples = positions.map(({ timeS, xM }) => ({ timeS, value: xM }));
    for (const { y } of [thinOverTime(samples, 100), thinPath(positions, 100)]) {
      expect(y.filter((value) => value === null)).toHaveLength(1);
    }
    expect(thinPath(laps(60, 0.5), 100).y).not.toContain(null);
  });
});

describe("an evaluation's report", () => {
  it("is small for an hour, and still shows one bad fix and round laps", () => {
    const [truth, positions] = [laps(3600, 50), laps(3600, 50)];
    positions[100_000].xM += 1.5;
    const figures = figuresOf(positions, truth);
    const [table, , map, , errors, coloured] = figures;
    expect(JSON.stringify(figures).length).toBeLessThan(400_000);
    expect(table.rows[0].cells.slice(1, 7)).toEqual(["180000", "0.00", "0.35", "0.35", "0.00", "150.00"]);
    expect(errors.series[0].x[errors.series[0].y.indexOf(150)]).toBe(2000);
    expect(map.series[0].x).toContain(3.5);
    expect(coloured.x[coloured.errorsCm.indexOf(150)]).toBe(3.5);
    // A chord's middle shows how far it cuts the corner.
    const { x, y } = map.series[1];
    const radiiM = x.slice(1).map((xM, index) => Math.hypot(xM + x[index], y[index + 1] + y[index]) / 2);
    expect(Math.min(...radiiM)).toBeGreaterThan(1.95);
  });

  it("keeps the map on the path when a fix is wild, and counts Unix time from the start", () => {
    const [truth, positions] = [laps(20, 10, 1_700_000_000), laps(20, 10, 1_700_000_000)];
    positions[50].xM = 900;
    const [, , map, , errors] = figuresOf(positions, truth);
    expect(map.xM).toEqual([-2, 5]);
    expect(map.note).toContain("1 position more than 3 m");
    expect(errors.xLabel).toBe("time (s) after 1700000000 s");
    expect(errors.series[0].x[errors.series[0].y.indexOf(90_200)]).toBe(5);
  });

  it("draws aligned positions in the truth's frame and time", () => {
    const truth = laps(20, 10).map((point) => ({ ...point, xM: point.xM + point.timeS ** 2 / 50 }));
    const moved = truth.map((point) => ({ ...point, timeS: point.timeS + 500, xM: point.xM + 30, zM: 7 }));
    const files = [{ name: "a.csv", ...compare(moved, truth, { align: true }) }];
    const [, , alignment, , heights] = evaluationReport(files, "truth.csv", []).sections[0].figures;
    expect(alignment.rows[0].cells[1]).toBe("-500.000 s");
    expect(heights.series[0].x[0]).toBeCloseTo(0);
    expect(new Set(heights.series[0].y)).toEqual(new Set([1]));
  });
});
