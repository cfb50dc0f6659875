import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { runProgram } from "../cli/program.js";
import { scratchFile } from "../formats/scratch.js";
import { ANCHORS, FIRST_PATH, flightAlong } from "./flights.js";

const table = (header, rows) =>
  scratchFile("table.csv", `${[header, ...rows.map((row) => Object.values(row).join())].join("\n")}\n`);

it("calibrates the bias, and then a flight on top of it", async ({ onTestFinished }) => {
  const calibrate = (...args) => runProgram(onTestFinished, ["calibrate", ...args]);
  const samples = Array.from({ length: 40 }, (_, row) => [1 + (row % 4), 1.2 + (row % 4)]);
  const biasPath = scratchFile("bias.yaml", "");
  const bias = await calibrate("bias", table("true_m,range_m", samples), "-o", biasPath);
  expect([bias.status, bias.stdout]).toEqual([0, expect.stringContaining("Used 40 samples at 4 distances.")]);
  expect(parse(readFileSync(biasPath, "utf8")).bias.rows).toEqual([1.2, 2.2, 3.2, 4.2].map((at) => [at, 0.2]));

  const { ranges, truth } = flightAlong(FIRST_PATH, () => 0.5);
  const earlier = scratchFile("earlier.yaml", "version: 1\nflight: [{ id: 1, offset_m: 9 }]");
  const flight = await calibrate(
    ...["flight", table("time_s,tag,anchor,range_m", ranges), "--anchors", table("anchor,x_m,y_m,z_m", ANCHORS)],
    ...["--truth", table("time_s,tag,x_m,y_m,z_m", truth), "--calibration", biasPath, "--calibration", earlier],
  );
  expect(flight.status).toBe(0);
  const correctionsM = parse(flight.stdout).flight.map(({ offset_m, scale }) => offset_m + 5 * scale);
  expect(correctionsM).toEqual(ANCHORS.map(() => expect.toSatisfy((valueM) => Math.abs(valueM - 0.3) < 0.02)));
});
