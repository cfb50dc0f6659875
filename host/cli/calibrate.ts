import type { Command } from "commander";
import { addCalibrateBiasCommand } from "./calibrate-bias.js";
import { addCalibrateDelaysCommand } from "./calibrate-delays.js";
import { addCalibrateFlightCommand } from "./calibrate-flight.js";

const SUBCOMMANDS: ((calibrate: Command) => void)[] = [
  addCalibrateDelaysCommand,
  addCalibrateBiasCommand,
  addCalibrateFlightCommand,
];

export function addCalibrateCommand(program: Command): void {
  const calibrate = program
    .command("calibrate")
    .description("measure antenna delays, range bias or anchor corrections");
  for (const add of SUBCOMMANDS) add(calibrate);
}
