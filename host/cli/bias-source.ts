/** Where `calibrate bias` gets its samples: tables, logs at known distances, or a site, step by step. */
import { existsSync } from "node:fs";
import { InvalidArgumentError } from "commander";
import { InputError } from "../base/errors.js";
import { counted, median } from "../base/numbers.js";
import type { Range, Warn } from "../base/types.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { listenToRanges } from "../boards/usb/listen.js";
import type { RangeCorrector } from "../estimate/calibrate/apply.js";
import { isOnLink, type LinkChoice, type Samples, samplesAt } from "../estimate/calibrate/bias-samples.js";
import { CaptureRecorder } from "../files/capture.js";
import { inputName } from "../files/input.js";
import { readLog } from "../files/log.js";
import { MAX_UNITLESS_RANGE_M } from "../files/range-unit.js";
import { readSamples } from "../files/samples.js";
import { samplesWriter } from "../files/writers.js";
import { type LogFlags, logOptionsOf } from "./kits.js";
import { showProgress } from "./progress.js";
import { ask } from "./prompts.js";
import { printError } from "./warnings.js";

/** No radio's bias comes near this, but a slip in typing the distance does. */
const MAX_STEP_ERROR_M = 1;

export interface SampleFlags extends LinkChoice, LogFlags {
  port?: string;
  timeout: number;
}

interface Job {
  flags: SampleFlags;
  corrector: RangeCorrector;
  baud?: number;
  warn: Warn;
}

/** A table of samples, or a log with the true distance. */
export interface SampleFile {
  path: string;
  trueM?: number;
}

function parseDistance(text: string): number {
  const distanceM = Number(text.replace(/\s*m$/, "").replace(/^(\d+),(\d{1,2})$/, "$1.$2"));
  if (distanceM > 0 && distanceM <= MAX_UNITLESS_RANGE_M) return distanceM;
  throw new InvalidArgumentError(`Expected a distance in metres, up to ${MAX_UNITLESS_RANGE_M}, such as 2.5.`);
}

/** `LOG=METRES`, unless a file has that very name. */
export function parseSampleFile(text: string, earlier: SampleFile[] = []): SampleFile[] {
  const [, path, distance] = /^(.+)=([^=/\\]*)$/.exec(text) ?? [];
  return [
    ...earlier,
    path === undefined || existsSync(text) ? { path: text } : { path, trueM: parseDistance(distance) },
  ];
}

const joined = (parts: readonly Samples[]): Samples => ({
  samples: parts.flatMap(({ samples }) => samples),
  obstructedCount: parts.reduce((count, { obstructedCount }) => count + obstructedCount, 0),
});

export async function readSampleFiles(files: readonly SampleFile[], { flags, corrector, warn }: Job): Promise<Samples> {
  const parts: Samples[] = [];
  for (const { path, trueM } of files) {
    if (trueM === undefined) parts.push(await readSamples(path, warn));
    else {
      const batches: (readonly Range[])[] = [];
      for await (const batch of readLog(path, { ...logOptionsOf(flags), warn })) batches.push(batch);
      parts.push(samplesAt(trueM, batches.flat(), { link: flags, corrector, name: inputName(path) }));
    }
  }
  return joined(parts);
}

async function recordStep(trueM: number, { flags, corrector, baud, warn }: Job): Promise<Samples> {
  const ranges = await listenToRanges(connectorFor(flags.port, baudRatesFrom(baud)), {
    isWanted: (range) => isOnLink(range, flags),
    timeoutS: flags.timeout,
    warn,
    progress: (share) => showProgress(`Recording at ${trueM} m`, share),
  });
  const step = samplesAt(trueM, ranges, { link: flags, corrector, name: "the site" });
  if (step.samples.length === 0)
    throw new InputError("the anchor takes the path to be blocked; clear it, and try again");
  const measuredM = median(step.samples.map(({ rangeM }) => rangeM));
  if (Math.abs(measuredM - trueM) > MAX_STEP_ERROR_M) {
    throw new InputError(`the ranges say ${measuredM.toFixed(2)} m and not ${trueM} m, so this step is left out`);
  }
  console.error(
    `Recorded ${counted(step.samples.length, "range")} at ${trueM} m; their median is ${measuredM.toFixed(3)} m.`,
  );
  return step;
}

/** Each step is in the file before the next begins, so that a mishap costs no walking. */
export async function recordSamples(path: string, job: Job): Promise<Samples> {
  const file = new CaptureRecorder(path, job.warn);
  const table = samplesWriter({ write: async (text) => file.write(Buffer.from(text)) });
  const steps: Samples[] = [];
  const question = {
    message: "Stand the tag at the next distance, and type that in metres. Just Enter finishes.",
    parse: (text: string) => (text === "" ? undefined : parseDistance(text)),
  };
  try {
    for (let trueM = await ask(question); trueM !== undefined; trueM = await ask(question)) {
      try {
        const step = await recordStep(trueM, job);
        await table.write(step.samples);
        steps.push(step);
      } catch (error) {
        if (!(error instanceof InputError) || steps.length === 0) throw error;
        printError(error.message);
      }
    }
  } finally {
    file.close();
  }
  return joined(steps);
}
