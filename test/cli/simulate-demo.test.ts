import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { scratchFile, scratchFolder } from "../files/scratch.js";
import { runProgram } from "./program.js";

// The scenario is the site with its tag at rest at (2, 3, 1), and 20 rounds a second.
const [SITE, SCENARIO] = ["site", "scenario"].map((name) => packagePath(`test/fixtures/${name}-v1.yaml`));

test("simulate writes a scenario's recording, which solve places at the tag", async ({ onTestFinished }) => {
  const folder = scratchFolder();
  const simulate = await runProgram(onTestFinished, ["simulate", SCENARIO, "--seconds", "3", "--out", folder]);
  expect([simulate.status, simulate.stdout]).toEqual([0, ""]);
  expect(readdirSync(folder).sort()).toEqual(["anchors.csv", "capture.bin", "ranges.csv", "truth.csv"]);
  expect(readFileSync(join(folder, "truth.csv"), "utf8")).toMatch(/,100,2(\.0+)?,3(\.0+)?,1(\.0+)?\n$/);

  const { stdout } = await runProgram(onTestFinished, ["solve", join(folder, "capture.bin"), "--site", SITE]);
  const rows = stdout.trimEnd().split("\n").slice(1);
  const [, , xM, yM, zM] = rows.at(-1).split(",").map(Number);
  expect(rows.length).toBeGreaterThan(40);
  expect(Math.hypot(xM - 2, yM - 3, zM - 1)).toBeLessThan(0.1);
});

test("demo ends by itself off a terminal, with a plain summary", async ({ onTestFinished }) => {
  const { status, stdout, stderr } = await runProgram(onTestFinished, ["demo"]);
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/Simulated 3\.0 s: \d+ ranges .*, [1-9]\d\d fixes[^]*RMSE/);
  expect(stdout).not.toContain("\x1b");
});

test("several mistakes in a file come on lines of their own", async ({ onTestFinished }) => {
  const path = scratchFile("bad.yaml", `${readFileSync(SITE, "utf8")}"a\\nwarning: b": 1\nsimulation: { loss: 2 }\n`);
  const { status, stderr } = await runProgram(onTestFinished, ["simulate", path]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: .*line 13: simulation.loss.*\n {7}.*line 12: a\n {7}warning: b: unknown key\n$/);
});
