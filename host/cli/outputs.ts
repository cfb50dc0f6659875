/** The flags that say where `solve` and `track` send their positions. See docs/use/outputs.md. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Share } from "../bridges/tag-share.js";
import { FILE_FORMATS } from "../files/position-formats.js";
import { parseNumber, repeated } from "./options.js";

function parseTags(text: string, earlier: string[] = []): string[] {
  const tags = text.split(",").map((tag) => tag.trim().normalize());
  if (tags.includes("")) throw new InvalidArgumentError("Expected ids between commas, such as 101,102.");
  return [...new Set([...earlier, ...tags])];
}

function parseShare(text: string): Share {
  const [, part, count] = (/^(\d{1,4})\/(\d{1,4})$/.exec(text) ?? []).map(Number);
  if (part >= 1 && part <= count) return { part, count };
  throw new InvalidArgumentError("Expected K/N with K from 1 to N, such as 2/3.");
}

function parseHeading(text: string): number {
  const headingDeg = parseNumber(text);
  if (Math.abs(headingDeg) > 360) throw new InvalidArgumentError("Expected degrees from -360 to 360.");
  return headingDeg;
}

export function addOutputOptions(command: Command): Command {
  return command
    .option("-o, --output <file>", "write here instead of to standard output: .csv, .ndjson, .tum or .mcap")
    .addOption(new Option("--format <name>", "the format, whatever the file's name").choices(FILE_FORMATS))
    .option("--mcap-messages <names>", "for MCAP, any of pose, pose_stamped, odometry and tf (default: pose)")
    .option(
      "--to <url>",
      "also send to mavlink[+tcp|+listen]://, rosbridge://, mqtt:// or a serial port; may be repeated",
      repeated,
    )
    .option(
      "--heading <degrees>",
      "for autopilots, the compass bearing of the y axis (default: the site's)",
      parseHeading,
    )
    .option("--tags <ids>", "keep to these tags, between commas", parseTags)
    .option("--share <k/n>", "keep to the k-th of n shares of the tags", parseShare);
}
