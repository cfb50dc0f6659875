/** The flags and the set-up for other kits' logs and other systems' truth. See docs/other-kits.md. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { CalibratedSolveOptions } from "../calibrate/apply.js";
import { UsageError } from "../errors.js";
import { OwnAnchorsEstimator } from "../formats/kits/own-anchors.js";
import type { LogOptions } from "../formats/log.js";
import type { PositionsOptions } from "../formats/positions.js";
import { DEFAULT_RATE_HZ } from "../formats/steady-rate.js";
import { baudRatesFrom, KIT_BAUD_RATE } from "../link/baud.js";
import type { Estimator } from "../pipeline.js";
import type { Warn } from "../types.js";
import type { View } from "../view/view.js";
import { parseNumber } from "./options.js";
import { createViewedEstimator } from "./view.js";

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

/** The baud rates for `track` to try. Only a named port can be another kit's. */
export function trackBaudRates(
  flags: { port?: string; baud?: number; wake?: boolean },
  hasAnchors: boolean,
  siteBaud?: number,
): number[] {
  if (flags.wake && flags.port === undefined) throw new UsageError("--wake writes to a DWM1001, so name its --port");
  if (flags.baud) return [flags.baud];
  if (flags.wake) return [KIT_BAUD_RATE];
  if (!hasAnchors) return baudRatesFrom(KIT_BAUD_RATE);
  return [...baudRatesFrom(siteBaud), ...(flags.port === undefined ? [] : [KIT_BAUD_RATE])];
}

/** The usual estimator or, given no anchors, one that takes them from the log. */
export function createLogEstimator(options: CalibratedSolveOptions & { warn: Warn }, view?: View): Estimator {
  if (options.anchors.length > 0) return createViewedEstimator(options, view);
  const said = new Set<string>();
  // Each fresh start would repeat what the last one said about the layout.
  const warn: Warn = (warning) => {
    if (warning.code === "coplanar-anchors" && said.has(warning.message)) return;
    if (warning.code === "coplanar-anchors") said.add(warning.message);
    options.warn(warning);
  };
  const create = (anchors: CalibratedSolveOptions["anchors"]): Estimator =>
    createViewedEstimator({ ...options, anchors, warn }, view);
  return new OwnAnchorsEstimator(create, options.twoD ? 3 : 4, warn);
}
