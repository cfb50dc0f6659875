import { type Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../base/errors.js";
import type { Side } from "../base/types.js";
import type { CalibratedSolveOptions } from "../estimate/calibrate/apply.js";
import { mergeCalibrations } from "../estimate/calibrate/calibration.js";
import { METHODS, type SolveOptions } from "../estimate/solve/estimator.js";
import { readAnchors } from "../files/anchors.js";
import { readCalibration } from "../files/calibration.js";
import { STANDARD_STREAM } from "../files/input.js";
import { NO_ANCHORS } from "../files/kits/own-anchors.js";
import { readSite } from "../files/site.js";
import type { Site, SiteCalibration } from "../site/schema.js";
import { solveOptionsOfSite } from "../site/solve-options.js";
import { printWarning } from "./warnings.js";

const MAX_TIMEOUT_S = 3600;

/** What `addSolveOptions` leaves in a command's options. */
export interface SolveFlags {
  anchors?: string;
  site?: string;
  calibration?: string[];
  method?: SolveOptions["method"];
  "2d"?: boolean;
  height?: number;
  side?: Side;
  relative?: boolean;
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

/** The parser of a flag that may be given several times. */
export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export function timeoutOption(defaultS: number): Option {
  return new Option("--timeout <seconds>", "how long each wait for the board may last")
    .argParser(integerParser(1, MAX_TIMEOUT_S))
    .default(defaultS);
}

export function calibrationOption(): Option {
  return new Option("--calibration <file>", "a file from uwbloc calibrate; may be repeated").argParser(repeated);
}

export function addAnchorOptions(command: Command): Command {
  return command
    .addOption(new Option("--anchors <file>", "anchor positions: anchor,x_m,y_m,z_m").conflicts("site"))
    .option("--site <file>", "site file (YAML), in place of --anchors")
    .addOption(calibrationOption());
}

export function addSolveOptions(command: Command): Command {
  return addAnchorOptions(command)
    .addOption(new Option("--method <name>", "how to solve (default: filtered)").choices(METHODS))
    .option("--2d", "solve x and y only")
    .option("--height <metres>", "the tags' known z; implies --2d", parseNumber)
    .addOption(
      new Option("--side <side>", "where the tags are, if the anchors are near one plane").choices(["below", "above"]),
    )
    .option("--relative", "the nodes range with each other; any anchors are nodes whose positions are known");
}

/** The files of `--calibration` go on top of those that the site file names. */
export async function addCalibrationFiles(base: SiteCalibration, paths: string[] = []): Promise<SiteCalibration> {
  return { ...mergeCalibrations(base, await readCalibration(paths, printWarning)), paths: [...base.paths, ...paths] };
}

export function refuseSharedStandardInput(paths: readonly (string | undefined)[]): void {
  if (paths.filter((path) => path === STANDARD_STREAM).length > 1) {
    throw new UsageError("two inputs cannot both come from standard input");
  }
}

/** Whoever types one of these names does not expect CSV, and may well have a file of that name to lose. */
export function refuseNonTableName(path: string | undefined, advice = "end the name in .csv"): void {
  if (/\.(?:ya?ml|json|ndjson|jsonl|mcap|bag|bin|xlsx)$/i.test(path ?? "")) {
    throw new UsageError(`the result is a CSV table, which does not belong in ${path}; ${advice}`);
  }
}

interface LoadedSolveOptions {
  options: CalibratedSolveOptions;
  site?: Site;
  /** Every file that was read, which no output may replace. */
  inputs: (string | undefined)[];
}

/** Reads the files that the flags name. A flag overrides the site file. With `mayLackAnchors`, there may be none. */
export async function loadSolveOptions(flags: SolveFlags, mayLackAnchors = false): Promise<LoadedSolveOptions> {
  const path = flags.site ?? flags.anchors;
  if (path === undefined && !mayLackAnchors) throw new UsageError(NO_ANCHORS);
  const site = flags.site === undefined ? undefined : await readSite(flags.site, printWarning);
  const ofSite = site && solveOptionsOfSite(site);
  const relative = flags.relative ?? ofSite?.relative;
  if (relative && (flags.method ?? "filtered") !== "filtered") {
    const cause = flags.relative ? "--relative" : "a peers site is solved with --relative, which";
    throw new UsageError(`${cause} has only the method filtered; leave --method out`);
  }
  const anchors = ofSite
    ? ofSite.anchors
    : path === undefined
      ? []
      : await readAnchors(path, printWarning, { twoD: flags["2d"] === true, mayBeEmpty: relative });
  const calibration = await addCalibrationFiles(site?.calibration ?? { paths: [] }, flags.calibration);
  const options = {
    ...ofSite,
    anchors,
    method: flags.method,
    relative,
    twoD: flags["2d"] === true || flags.height !== undefined,
    heightM: flags.height,
    side: flags.side ?? site?.side,
    calibration,
    warn: printWarning,
  };
  return { options, site, inputs: [path, ...calibration.paths] };
}
