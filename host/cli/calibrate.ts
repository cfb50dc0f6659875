import type { Command } from "commander";
import { addCalibrateBiasCommand } from "./calibrate-bias.js";
import { addCalibrateDelaysCommand } from "./calibrate-delays.js";
import { addCalibrateFlightCommand } from "./calibrate-flight.js";

const SUBCOMMANDS: ((calibrate: Command) => void)[] = [
  addCalibrateDelaysCommand,
  addCalibrateBiasCommand,
  addCalibrateFlightCommand,
];

export function define(command: Command): void {
  for (const add of SUBCOMMANDS) add(command);
}
