import type { Command } from "commander";

const SUBCOMMANDS: ((calibrate: Command) => void)[] = [];

export function addCalibrateCommand(program: Command): void {
  const calibrate = program
    .command("calibrate")
    .description("measure antenna delays, range bias or anchor corrections");
  for (const add of SUBCOMMANDS) add(calibrate);
}
