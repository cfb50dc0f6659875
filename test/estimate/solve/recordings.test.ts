// The accuracy targets, by the scorer that comes with the recordings.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import type { SolveOptions } from "../../../host/estimate/solve/estimator.js";
import { solve } from "./scene.js";

type Row = Record<string, string>;

const SHARED = fileURLToPath(new URL("../../../../shared/", import.meta.url));
const present = existsSync(`${SHARED}score.mjs`);
if (!present) console.warn("Skipping the accuracy tests: the recordings in ../shared are absent.");
const scorer = present ? await import(`${SHARED}score.mjs`) : undefined;
const table = (path: string): Row[] => scorer.readTable(SHARED + path);

function run(folder: string, options: Partial<SolveOptions> = {}) {
  const anchors = table(`${folder}/anchors.csv`).map((r) => ({ id: r.anchor, xM: +r.x_m, yM: +r.y_m, zM: +r.z_m }));
  const ranges = table(`${folder}/${folder.startsWith("tdoa") ? "tdoa" : "ranges"}.csv`).map((r) => ({
    timeS: +r.time_s,
    tag: r.tag,
    kind: r.anchor_a ? ("difference" as const) : undefined,
    anchorA: r.anchor_a,
    anchor: r.anchor ?? r.anchor_b,
    rangeM: +(r.range_m ?? r.difference_m),
    rxPowerDbm: parseFloat(r.rx_power_dbm),
    fpPowerDbm: parseFloat(r.fp_power_dbm),
  }));
  const { fixes, codes } = solve(ranges, { anchors, ...options });
  const rows = fixes.map((f) => ({ time_s: f.timeS, tag: f.tag, x_m: `${f.xM}`, y_m: `${f.yM}`, z_m: `${f.zM}` }));
  const score = scorer.score(rows, SHARED + folder);
  expect(score.coverage).toBeGreaterThanOrEqual(0.95);
  expect(codes).not.toContain("anchor-disagrees");
  return { fixes, ...score };
}

/** For each fix and axis, whether the interpolated truth is within 2σ. */
function withinTwoSigma(folder: string, fixes: ReturnType<typeof solve>["fixes"]) {
  const truth = table(`${folder}/truth.csv`);
  return [...new Set(truth.map(({ tag }) => tag))].flatMap((tag) => {
    const path = truth.filter((row) => row.tag === tag);
    let i = 0;
    return fixes.flatMap((fix) => {
      if (fix.tag !== tag) return [];
      while (i + 2 < path.length && +path[i + 1].time_s <= fix.timeS) i++;
      const share = (fix.timeS - +path[i].time_s) / (+path[i + 1].time_s - +path[i].time_s);
      if (!(share >= 0 && share <= 1)) return [];
      const at = (column: string) => +path[i][column] * (1 - share) + +path[i + 1][column] * share;
      const sigmas = [
        (fix.xM - at("x_m")) / fix.sigmaXM,
        (fix.yM - at("y_m")) / fix.sigmaYM,
        (fix.zM - at("z_m")) / fix.sigmaZM,
      ];
      return [sigmas.map((n) => Math.abs(n) <= 2)];
    });
  });
}

describe.skipIf(!present)("recordings", () => {
  it.each([
    ["filtered", 0.62],
    ["tracker", 0.56],
    ["smoother", 0.5],
  ] as const)("%s has at most %d of the thesis's error on the real flights, and an honest σ", (method, target) => {
    const flights = table("flights/baseline.csv").map(({ flight, thesis_rmse_m, ekf_rmse_m }) => {
      const { fixes, rmse } = run(`flights/${flight}`, { method });
      expect(rmse).toBeLessThan(1.15 * +ekf_rmse_m);
      return { ratio: rmse / +thesis_rmse_m, within: withinTwoSigma(`flights/${flight}`, fixes) };
    });
    expect(flights.reduce((product, { ratio }) => product * ratio, 1) ** (1 / flights.length)).toBeLessThan(target);
    const within = flights.flatMap((flight) => flight.within);
    for (const axis of [0, 1, 2]) {
      const share = within.filter((axes) => axes[axis]).length / within.length;
      expect(share).toBeGreaterThan(0.85);
      expect(share).toBeLessThan(0.99);
    }
  });

  it.each(["filtered", "tracker", "smoother"] as const)("%s is within 24 cm on the real TDoA flight", (method) => {
    const { fixes, rmse } = run("tdoa/util-tdoa2", { method });
    expect(rmse).toBeLessThan(0.24);
    const within = withinTwoSigma("tdoa/util-tdoa2", fixes).flat();
    expect(within.filter(Boolean).length / within.length).toBeGreaterThan(0.85);
  });

  it("matches SciPy's run of the thesis method on a real flight", () => {
    const { thesis_rmse_m } = table("flights/baseline.csv").find(({ flight }) => flight === "inrol-env1a")!;
    expect(Math.abs(run("flights/inrol-env1a", { method: "thesis" }).rmse / +thesis_rmse_m - 1)).toBeLessThan(0.05);
  });

  it.each([
    ["spiral-2d", true, 0.025],
    ["spiral-3d", false, 0.0345],
  ])("beats the thesis's published error on %s, which its own method reproduces", (name, twoD, publishedM) => {
    const { mean } = run(`spirals/${name}`, { twoD });
    expect(mean).toBeLessThan(publishedM);
    expect(run(`spirals/${name}`, { twoD, method: "tracker" }).mean).toBeLessThan(mean);
    expect(Math.abs(run(`spirals/${name}`, { twoD, method: "thesis" }).mean / publishedM - 1)).toBeLessThan(0.25);
  });
});
