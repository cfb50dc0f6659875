/** The flags and the set-up for other kits' logs and other systems' truth. See docs/use/other-kits.md. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { LogOptions } from "../files/log.js";
import type { PositionsOptions } from "../files/positions.js";
import { DEFAULT_RATE_HZ } from "../files/steady-rate.js";
import { parseNumber, repeated } from "./options.js";

const [MIN_RATE_HZ, MAX_RATE_HZ] = [0.001, 10_000];

export interface LogFlags {
  rate?: number;
  unit?: string;
  columns?: string[];
  topic?: string[];
  rangeField?: string;
  anchorField?: string;
  tagField?: string;
}

export interface TruthFlags {
  up?: PositionsOptions["up"];
  body?: string[];
  truthTopic?: string;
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
      new Option("--unit <unit>", "of a table's or a bag's ranges, if it names none").choices([
        "m",
        "cm",
        "mm",
        "ft",
        "in",
      ]),
    )
    .option("--columns <names>", "a table's columns in order, such as time_ms,tag,A0,A1,A2; - skips one", (text) =>
      text.split(",").map((name) => name.trim()),
    )
    .option("--topic <name>", "a ROS bag's topic of ranges; may be repeated", repeated)
    .option("--range-field <name>", "the field of its messages that holds the ranges")
    .option("--anchor-field <name>", "the field that holds the anchors' ids")
    .option("--tag-field <name>", "the field that holds the tag's id");
}

export function logOptionsOf({ rate, unit, columns, topic, rangeField, anchorField, tagField }: LogFlags): LogOptions {
  return { rateHz: rate, unit, labels: columns, topics: topic, rangeField, anchorField, tagField };
}

export function addTruthOptions(command: Command): Command {
  return command
    .addOption(new Option("--up <axis>", "the truth's upward axis (default: y for Motive, else z)").choices(["y", "z"]))
    .option("--body <[tag=]name>", "the body or marker of the truth that carried the tag; may be repeated", repeated)
    .option("--truth-topic <name>", "the pose, transform or odometry topic, if the truth is a ROS bag");
}

export const truthOptionsOf = ({ up, body, truthTopic }: TruthFlags): PositionsOptions => ({
  up,
  bodies: body,
  topic: truthTopic,
});
