import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { METRES_PER_TICK } from "../../../host/base/layout/index.js";
import { lab } from "../../../host/sim/built-in.js";
import { runProgram, startProgram } from "../../cli/program.js";
import { scratchFolder } from "../../files/scratch.js";
import { rms, simulate } from "../../sim/support.js";
import { UNKNOWN_DELAYS } from "./support.js";

const SCENARIO = { ...lab(8, 1), simulation: UNKNOWN_DELAYS };

it("surveys a served site, and calibrates its delays from that survey, with no tape measure", async ({
  onTestFinished,
}) => {
  const folder = scratchFolder();
  const [scenario, heights, anchors] = ["site.yaml", "heights.csv", "anchors.csv"].map((name) => join(folder, name));
  writeFileSync(scenario, JSON.stringify(SCENARIO));
  writeFileSync(
    heights,
    `anchor,height_m\n${SCENARIO.anchors.map(({ id, position }) => `${id},${position[2]}\n`).join("")}`,
  );
  const site = startProgram(onTestFinished, ["simulate", scenario, "--listen", "0"]);
  await site.says(/tcp:\S+\n/);
  const run = (...args) => runProgram(onTestFinished, [...args, "--port", site.stderr.match(/tcp:\S+/)[0]]);

  const survey = await run("survey", "--heights", heights);
  expect([survey.status, survey.stderr]).toEqual([
    0,
    expect.stringMatching(/Placed 8 anchors from 28 distances.*\nFrame: /),
  ]);
  const [header, ...rows] = survey.stdout
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(header).toEqual(["anchor", "x_m", "y_m", "z_m", "sigma_m"]);
  const errorsM = SCENARIO.anchors.map(({ position }, node) =>
    Math.hypot(...position.map((at, axis) => at - rows[node][axis + 1])),
  );
  expect(rms(errorsM)).toBeLessThan(0.05);

  writeFileSync(anchors, survey.stdout);
  const { delays } = parse((await run("calibrate", "delays", "--anchors", anchors)).stdout);
  const truth = simulate(SCENARIO);
  const leftM = delays.map(({ id, ticks }) => (ticks - truth.board(id).antennaDelayTicks) * METRES_PER_TICK);
  expect(leftM).toHaveLength(9);
  for (const anchorM of leftM.slice(0, 8)) expect(Math.abs(anchorM + leftM[8])).toBeLessThan(0.02);
});
