import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { packagePath } from "../../../host/base/paths.js";

const [ANCHORS, RANGES] = ["anchors", "ranges"].map((name) => packagePath(`test/fixtures/tables/${name}.csv`));
const uwbloc = (...args) =>
  spawnSync(process.execPath, [packagePath("dist/cli/main.js"), ...args, "--anchors", ANCHORS], {
    encoding: "utf8",
  });

it("adds velocity columns for the smoother", () => {
  const [header, ...rows] = uwbloc("solve", RANGES, "--method", "smoother").stdout.trimEnd().split("\n");
  expect(header).toMatch(/,anchors_used,vx_m_per_s,vy_m_per_s,vz_m_per_s$/);
  // The fixture's tag is at rest.
  expect(rows.at(-1)!.split(",").slice(9).map(parseFloat)).toEqual(Array(3).fill(expect.closeTo(0, 1)));
});

it("refuses to track with the smoother, before it opens the port", () => {
  const { status, stdout, stderr } = uwbloc("track", "--method", "smoother", "--port", "no-such-port");
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain("smoother needs the future");
});
