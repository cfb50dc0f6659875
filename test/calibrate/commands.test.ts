import { readFileSync } from "node:fs";
import { Command } from "commander";
import { expect, it, vi } from "vitest";
import { parse } from "yaml";
import { addCalibrateCommand } from "../../host/cli/calibrate.js";
import { scratchFile } from "../formats/scratch.js";
import { ANCHORS, FIRST_PATH, flightAlong } from "./flights.js";

const table = (header, rows) =>
  scratchFile("table.csv", `${[header, ...rows.map((row) => Object.values(row).join())].join("\n")}\n`);

async function calibrate(...args) {
  const program = new Command().exitOverride();
  addCalibrateCommand(program);
  const path = scratchFile("calibration.yaml", "");
  await program.parseAsync(["calibrate", ...args, "-o", path], { from: "user" });
  return { path, ...parse(readFileSync(path, "utf8")) };
}

it("calibrates the bias, and then a flight on top of it", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  const samples = Array.from({ length: 40 }, (_, row) => [1 + (row % 4), 1.2 + (row % 4)]);
  const { path: biasPath, bias } = await calibrate("bias", table("true_m,range_m", samples));
  expect(log).toHaveBeenCalledWith(expect.stringContaining("Used 40 samples at 4 distances."));
  expect(bias.rows).toEqual([1.2, 2.2, 3.2, 4.2].map((at) => [at, 0.2]));

  const { ranges, truth } = flightAlong(FIRST_PATH, () => 0.5);
  const earlier = scratchFile("earlier.yaml", "version: 1\nflight: [{ id: 1, offset_m: 9 }]");
  const { flight } = await calibrate(
    ...["flight", table("time_s,tag,anchor,range_m", ranges), "--anchors", table("anchor,x_m,y_m,z_m", ANCHORS)],
    ...["--truth", table("time_s,tag,x_m,y_m,z_m", truth), "--calibration", biasPath, "--calibration", earlier],
  );
  const correctionsM = flight.map(({ offset_m, scale }) => offset_m + 5 * scale);
  expect(correctionsM).toEqual(ANCHORS.map(() => expect.toSatisfy((valueM) => Math.abs(valueM - 0.3) < 0.02)));
});
