/** The flags and the set-up for other kits' logs and other systems' truth. See docs/use/other-kits.md. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { LogOptions } from "../files/log.js";
import type { PositionsOptions } from "../files/positions.js";
import { DEFAULT_RATE_HZ } from "../files/steady-rate.js";
import { parseNumber } from "./options.js";

const [MIN_RATE_HZ, MAX_RATE_HZ] = [0.001, 10_000];

export interface LogFlags {
  rate?: number;
  unit?: string;
  columns?: string[];
}

export interface TruthFlags {
  up?: PositionsOptions["up"];
  body?: string[];
}

function parseRate(text: string): number {
  const rateHz = parseNumber(text);
  if (rateHz >= MIN_RATE_HZ && rateHz <= MAX_RATE_HZ) return rateHz;
  throw new InvalidArgumentError(`Expected a number from ${MIN_RATE_HZ} to ${MAX_RATE_HZ}.`);
}

export function addLogOptions(command: Command): Command {
  return command
    .option("--rate <hz>", `rounds a second, for a log with no times (default: ${DEFAULT_RATE_HZ})`, parseRate)
    .addOption(
      new Option("--unit <unit>", "of a table's ranges, if it names none").choices(["m", "cm", "mm", "ft", "in"]),
    )
    .option("--columns <names>", "a table's columns in order, such as time_ms,tag,A0,A1,A2; - skips one", (text) =>
      text.split(",").map((name) => name.trim()),
    );
}

export const logOptionsOf = ({ rate, unit, columns }: LogFlags): LogOptions => ({
  rateHz: rate,
  unit,
  labels: columns,
});

export function addTruthOptions(command: Command): Command {
  return command
    .addOption(new Option("--up <axis>", "the truth's upward axis (default: y for Motive, else z)").choices(["y", "z"]))
    .option(
      "--body <[tag=]name>",
      "the body or marker of the truth that carried the tag; may be repeated",
      (name, earlier: string[] | undefined) => [...(earlier ?? []), name],
    );
}

export const truthOptionsOf = ({ up, body }: TruthFlags): PositionsOptions => ({ up, bodies: body });
