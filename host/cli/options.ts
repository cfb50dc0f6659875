import { type Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../errors.js";
import { readAnchors } from "../formats/anchors.js";
import { readSite } from "../formats/site.js";
import type { Site } from "../site/schema.js";
import { METHODS, type SolveOptions } from "../solve/estimator.js";
import type { Side } from "../types.js";
import { printWarning } from "./warnings.js";

const MAX_TIMEOUT_S = 3600;

/** What `addSolveOptions` leaves in a command's options. */
export interface SolveFlags {
  anchors?: string;
  site?: string;
  method?: SolveOptions["method"];
  "2d"?: boolean;
  height?: number;
  side?: Side;
}

export function parseNumber(text: string): number {
  const value = text.trim() === "" ? NaN : Number(text);
  if (!Number.isFinite(value)) throw new InvalidArgumentError("Expected a number, such as 1.5.");
  return value;
}

export function parsePositiveNumber(text: string): number {
  const value = parseNumber(text);
  if (value <= 0) throw new InvalidArgumentError("Expected a number above 0.");
  return value;
}

/** A parser for whole numbers from `min` to `max`, both included. */
export function integerParser(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^[+-]?\d+$/.test(text) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
  };
}

export function timeoutOption(defaultS: number): Option {
  return new Option("--timeout <seconds>", "how long each wait for the board may last")
    .argParser(integerParser(1, MAX_TIMEOUT_S))
    .default(defaultS);
}

export function addSolveOptions(command: Command): Command {
  return command
    .addOption(new Option("--anchors <file>", "anchor positions: anchor,x_m,y_m,z_m").conflicts("site"))
    .option("--site <file>", "site file (YAML), in place of --anchors")
    .addOption(new Option("--method <name>", "how to solve (default: filtered)").choices(METHODS))
    .option("--2d", "solve x and y only")
    .option("--height <metres>", "the tags' known z; implies --2d", parseNumber)
    .addOption(
      new Option("--side <side>", "where the tags are, if the anchors lie in one plane").choices(["below", "above"]),
    );
}

/** Reads the file that the flags name. A flag overrides the site file. */
export async function loadSolveOptions(flags: SolveFlags): Promise<{ options: SolveOptions; site?: Site }> {
  const common = {
    method: flags.method,
    twoD: flags["2d"] === true || flags.height !== undefined,
    heightM: flags.height,
    warn: printWarning,
  };
  if (flags.site !== undefined) {
    const site = await readSite(flags.site, printWarning);
    const anchors = site.anchors.map(({ id, position }) => ({ id, ...position }));
    return { options: { ...common, anchors, side: flags.side ?? site.side, bounds: site.room }, site };
  }
  if (flags.anchors === undefined)
    throw new UsageError("say where the anchors are, with --anchors FILE or --site FILE");
  return { options: { ...common, anchors: await readAnchors(flags.anchors, printWarning), side: flags.side } };
}
