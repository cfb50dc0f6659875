/** Where `solve` and `track` send their positions. See docs/outputs.md. */
import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError, UsageError } from "../errors.js";
import type { Writer } from "../formats/output.js";
import { Address } from "../outputs/address.js";
import { nowS, SourceClock } from "../outputs/clock.js";
import { type Destinations, prepareDestinations } from "../outputs/destinations.js";
import { FILE_FORMATS, type FileFormat, formatOf, openPositions, severalTagsInTum } from "../outputs/files.js";
import { LiveFile } from "../outputs/live-file.js";
import { isChosen, type Share, type TagChoice } from "../outputs/tag-share.js";
import { type Estimator, runPipeline, type Sink, type Source } from "../pipeline.js";
import type { Site } from "../site/schema.js";
import { givesVelocity, type SolveOptions } from "../solve/estimator.js";
import type { Range, Warn } from "../types.js";
import { parseNumber } from "./options.js";
import { printable } from "./warnings.js";

export interface OutputFlags extends TagChoice {
  output?: string;
  format?: FileFormat;
  to?: string[];
  heading?: number;
}

interface Job {
  options: SolveOptions;
  site?: Site;
  inputs: readonly (string | undefined)[];
  warn: Warn;
}

/** After these, a board's time may have stood still. */
const CLOCK_BREAKS = ["reboot", "reconnected"];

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
  const collect = (url: string, earlier: string[] = []): string[] => [...earlier, url];
  return command
    .option("-o, --output <file>", "write here instead of to standard output: .csv, .ndjson, .tum or .mcap")
    .addOption(new Option("--format <name>", "the format, whatever the file's name").choices(FILE_FORMATS))
    .option("--to <url>", "also send to mavlink://, rosbridge://, mqtt:// or a serial port; may be repeated", collect)
    .option("--heading <degrees>", "for MAVLink, the compass bearing of the y axis (default: the site's)", parseHeading)
    .option("--tags <ids>", "keep to these tags, between commas", parseTags)
    .option("--share <k/n>", "keep to the k-th of n shares of the tags", parseShare);
}

function expectedTags(flags: OutputFlags, { site }: Job): string[] | undefined {
  const tags = (flags.tags ?? site?.tags.map(({ id }) => id))?.filter((tag) => isChosen(tag, flags));
  return tags?.length ? tags : undefined;
}

function prepare(flags: OutputFlags, addresses: readonly Address[], job: Job): Promise<() => Destinations> {
  const headingDeg = flags.heading ?? job.site?.heading_deg ?? 0;
  const { options, warn } = job;
  return prepareDestinations(addresses, { headingDeg, twoD: !!options.twoD, tags: expectedTags(flags, job), warn });
}

const addressesOf = (flags: OutputFlags): Address[] => (flags.to ?? []).map((url) => new Address(url));

const chosenOf = (ranges: readonly Range[], choice: TagChoice): readonly Range[] =>
  choice.tags || choice.share ? ranges.filter(({ tag }) => isChosen(tag, choice)) : ranges;

export async function* keepChosenTags(log: Source, choice: TagChoice, name: string): AsyncGenerator<readonly Range[]> {
  let otherTag: string | undefined;
  let isEmpty = true;
  for await (const all of log) {
    const ranges = chosenOf(all, choice);
    otherTag ??= all.at(0)?.tag;
    isEmpty &&= ranges.length === 0;
    yield ranges;
  }
  if (isEmpty && otherTag !== undefined) {
    throw new InputError(`${name} has no range of the chosen tags, only of others, such as "${otherTag}"`);
  }
}

/** Runs a log through the pipeline into `output`, if there is one, and in real time to each `--to`. */
export async function solveToOutputs(
  pipeline: { source: Source; estimator: Estimator; sinks: readonly Sink[] },
  output: Writer | undefined,
  flags: OutputFlags,
  job: Job,
): Promise<void> {
  const addresses = addressesOf(flags);
  const ofRanges = addresses.find((address) => address.text("send") === "ranges");
  if (ofRanges) throw ofRanges.mistake("only track publishes ranges");
  const format = flags.format ?? formatOf(flags.output);
  const file = output && (await openPositions(output, format, givesVelocity(job.options.method)));
  const destinations = (await prepare(flags, addresses, job))();
  try {
    const sinks = [...(file ? [file] : []), ...pipeline.sinks, destinations.paced()];
    await runPipeline(pipeline.source, pipeline.estimator, sinks);
    await file?.end?.();
  } finally {
    await destinations.close();
  }
  for (const summary of destinations.summaries) console.error(printable(summary));
}

type LiveFlags = OutputFlags & { record?: string; from?: string };

/** All that `track` writes and sends. It never holds the pipeline back. */
export class LiveOutputs {
  readonly #clock = new SourceClock();
  #destinations: Destinations | undefined;
  #positionCount = 0;

  private constructor(
    private readonly flags: LiveFlags,
    private readonly job: Job,
    private readonly file: LiveFile,
    private readonly connect: () => Destinations,
  ) {}

  /** Checks the flags and makes the file. Nothing is written or sent before `start`. */
  static async open(flags: LiveFlags, job: Job): Promise<LiveOutputs> {
    const { output: path, record } = flags;
    const format = flags.format ?? formatOf(path);
    const tags = expectedTags(flags, job) ?? [];
    if (format === "tum" && tags.length > 1) throw new UsageError(severalTagsInTum(tags));
    if (path && record && resolve(path) === resolve(record)) throw new UsageError("-o and --record name the same file");
    const addresses = addressesOf(flags);
    const ofRanges = addresses.find((address) => address.text("send") === "ranges");
    if (ofRanges && flags.from) throw ofRanges.mistake("ranges that came from a broker are not published again");
    const connect = await prepare(flags, addresses, job);
    const { inputs, warn } = job;
    const withVelocity = givesVelocity(job.options.method);
    const file = await LiveFile.open({ path, format, withVelocity, inputs, hasOtherOutputs: !!flags.to, warn });
    return new LiveOutputs(flags, job, file, connect);
  }

  /** The source must warn through this, which is how a break in its time becomes known. */
  readonly warn: Warn = (warning) => {
    if (CLOCK_BREAKS.includes(warning.code)) {
      this.#clock.restart();
      this.#destinations?.restartClock();
    }
    this.job.warn(warning);
  };

  /** Returns the pipeline's estimator, which takes note of the ranges as they pass, and its sinks. */
  start(estimator: Estimator): { estimator: Estimator; sinks: Sink[] } {
    const { flags, file } = this;
    const destinations = (this.#destinations = this.connect());
    file.start();
    const push = (all: readonly Range[]): ReturnType<Estimator["push"]> => {
      const arrivalS = nowS();
      for (const { timeS } of all) this.#clock.observe(timeS, arrivalS);
      const ranges = chosenOf(all, flags);
      destinations.sendRanges(ranges);
      const fixes = estimator.push(ranges);
      this.#positionCount += fixes.length;
      return fixes;
    };
    // Ranges from a broker are in local time already.
    const sent = destinations.live((timeS) => (flags.from ? timeS : this.#clock.localS(timeS)));
    return { estimator: { push, finish: () => this.#finish(estimator) }, sinks: [sent, file] };
  }

  /** Prints the summary, with the source's lines in it, unless the source has none because it failed. */
  async close(sourceSummary: readonly string[] | undefined): Promise<void> {
    await this.#destinations?.close();
    try {
      await this.file.close();
    } finally {
      const outputs = [...this.file.losses, ...(this.#destinations?.summaries ?? [])].map(printable);
      if (sourceSummary) console.error([`positions: ${this.#positionCount}`, ...sourceSummary, ...outputs].join("\n"));
    }
  }

  #finish(estimator: Estimator): ReturnType<Estimator["finish"]> {
    const fixes = estimator.finish();
    this.#positionCount += fixes.length;
    return fixes;
  }
}
