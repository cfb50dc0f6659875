import { resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import type { SampleFeed } from "../base/live-merge.js";
import type { Estimator, Sink } from "../base/pipeline.js";
import { isRange } from "../base/readings.js";
import type { Reading, Warn } from "../base/types.js";
import { formatOf, severalTagsInTum } from "../files/position-formats.js";
import { nowS, SourceClock } from "./clock.js";
import type { Destinations } from "./destinations.js";
import { LiveFile } from "./live-file.js";
import { LiveSamples } from "./live-samples.js";
import { LiveSensors } from "./live-sensors.js";
import {
  addressesOf,
  expectedTags,
  fileContentsOf,
  type OutputChoice,
  type OutputJob,
  prepareChosen,
} from "./output-choice.js";
import { chosenOf } from "./tag-share.js";

/** After these, a board's time may have stood still. */
const CLOCK_BREAKS = ["reboot", "reconnected"];

type LiveChoice = OutputChoice & {
  record?: string;
  from?: string;
  /** For the library: with no `output` nothing is written, and the program's own streams are left as they are. */
  sparesStandardOutput?: boolean;
};

/** All that `track` writes and sends. It never holds the pipeline back. */
export class LiveOutputs {
  readonly #clock = new SourceClock();
  /** Where live sensors hand in their samples. */
  readonly samples = new LiveSamples((localS) => (this.choice.from ? localS : this.#clock.sourceS(localS)));
  #destinations: Destinations | undefined;
  #positionCount = 0;

  private constructor(
    private readonly choice: LiveChoice,
    private readonly job: OutputJob,
    private readonly file: LiveFile | undefined,
    private readonly connect: () => Destinations,
    private readonly sensors: LiveSensors,
  ) {}

  /** Checks the choice and makes the file. Nothing is written or sent before `start`. */
  static async open(choice: LiveChoice, job: OutputJob): Promise<LiveOutputs> {
    const { output: path, record } = choice;
    const format = choice.format ?? formatOf(path);
    const tags = expectedTags(choice, job) ?? [];
    if (format === "tum" && tags.length > 1) throw new UsageError(severalTagsInTum(tags));
    if (path && record && resolve(path) === resolve(record)) throw new UsageError("-o and --record name the same file");
    const addresses = addressesOf(choice);
    const ofRanges = addresses.find((address) => address.text("send") === "ranges");
    if (ofRanges && choice.from) throw ofRanges.mistake("ranges that came from a broker are not published again");
    const connect = await prepareChosen(choice, addresses, job);
    const { inputs, warn, say } = job;
    const sensors = await LiveSensors.prepare(choice, addresses, { tags: expectedTags(choice, job), warn, say });
    const contents = fileContentsOf(choice, job);
    const hasFile = path !== undefined || !choice.sparesStandardOutput;
    const file = !hasFile
      ? undefined
      : await LiveFile.open({ path, format, contents, inputs, hasOtherOutputs: !!choice.to, warn });
    return new LiveOutputs(choice, job, file, connect, sensors);
  }

  /** The source must warn through this, which is how a break in its time becomes known. */
  readonly warn: Warn = (warning) => {
    if (CLOCK_BREAKS.includes(warning.code)) {
      this.#clock.restart();
      this.#destinations?.restartClock();
    }
    this.job.warn(warning);
  };

  /** Returns the pipeline's estimator, which takes note of the ranges as they pass, its sinks, and its samples. */
  start(estimator: Estimator): { estimator: Estimator; sinks: Sink[]; samples: SampleFeed } {
    const { choice, file } = this;
    const destinations = (this.#destinations = this.connect());
    if (!choice.sparesStandardOutput) file?.guardStandardStreams();
    file?.start();
    this.sensors.start(this.samples.hand);
    const push = (all: readonly Reading[]): ReturnType<Estimator["push"]> => {
      const arrivalS = nowS();
      for (const { timeS } of all.filter(isRange)) this.#clock.observe(timeS, arrivalS);
      const readings = chosenOf(all, choice);
      const ranges = readings.filter(isRange);
      destinations.sendRanges(ranges);
      this.sensors.noteRanges(ranges);
      const fixes = estimator.push(readings);
      this.#positionCount += fixes.length;
      return fixes;
    };
    // Ranges from a broker are in local time already.
    const sent = destinations.live((timeS) => (choice.from ? timeS : this.#clock.localS(timeS)));
    return {
      estimator: { push, finish: () => this.#finish(estimator) },
      sinks: file ? [sent, file] : [sent],
      samples: this.samples,
    };
  }

  async close(): Promise<void> {
    await this.sensors.close();
    await this.#destinations?.close();
    await this.file?.close();
  }

  /** The run in words, with the source's own lines among them. It is complete after `close`, even one that threw. */
  summary(ofSource: readonly string[]): string[] {
    const ofOutputs = [...(this.file?.losses ?? []), ...(this.#destinations?.summaries ?? [])];
    return [`positions: ${this.#positionCount}`, ...ofSource, ...this.sensors.summaries, ...ofOutputs];
  }

  #finish(estimator: Estimator): ReturnType<Estimator["finish"]> {
    const fixes = estimator.finish();
    this.#positionCount += fixes.length;
    return fixes;
  }
}
