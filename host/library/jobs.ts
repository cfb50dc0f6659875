/** The commands `track` and `solve`, for a program. They print nothing. See docs/use/library.md. */
import { Readable } from "node:stream";
import { InputError, UsageError } from "../base/errors.js";
import { withSamples } from "../base/merge.js";
import type { Source } from "../base/pipeline.js";
import type { Fix, Warn } from "../base/types.js";
import { trackBaudRates } from "../boards/port/baud.js";
import { connectorFor, Line } from "../boards/port/line.js";
import { runLive } from "../boards/tracking/live.js";
import { LiveOutputs } from "../bridges/live-outputs.js";
import { solveToOutputs } from "../bridges/log-outputs.js";
import type { OutputChoice, OutputJob } from "../bridges/output-choice.js";
import { type CalibratedSolveOptions, unlessCorrected } from "../estimate/calibrate/apply.js";
import { methodWithImu } from "../estimate/fusion/method-choice.js";
import { Tally } from "../estimate/tally.js";
import { createLogEstimator } from "../files/kits/log-estimator.js";
import { withOutput, type Writer } from "../files/output.js";
import { readSensorLog } from "../files/sensor-log.js";
import { pathOfLog } from "./log.js";
import { fileBehind } from "./site.js";

/** A second or more of the busiest line. A program that is further behind has no use for the oldest. */
const MAX_WAITING_BATCHES = 1000;

export interface JobOptions extends CalibratedSolveOptions {
  /** A file for the positions. Its extension sets the format. */
  output?: string;
  /** Receivers of the positions, as URLs like those of `--to`. */
  to?: readonly string[];
  /** For `solve`, the paths of these sensors' logs. For `track`, their URLs. An IMU makes `tracker` the default method. */
  imu?: string;
  altitude?: string;
}

export interface TrackOptions extends JobOptions {
  /** A serial port, or `tcp://HOST:PORT`. By default, the one Nucleo on USB. */
  port?: string;
  /** By default it is found. */
  baud?: number;
  /** Ends the tracking. */
  signal?: AbortSignal;
}

const choiceOf = ({ output, to, imu }: JobOptions): OutputChoice => ({ output, to: to && [...to], imu });

const withMethod = <Options extends JobOptions>(options: Options): Options =>
  options.imu === undefined ? options : { ...options, method: methodWithImu(options) };

const listOf = (url: string | undefined): string[] | undefined => (url === undefined ? undefined : [url]);

function jobOf(options: JobOptions, warn: Warn): OutputJob {
  const file = fileBehind(options);
  return { options, site: file?.site, inputs: file?.paths ?? [], warn };
}

/** A program has no command line to misuse, so it has only one kind of error to catch. */
function asInputError(error: unknown): unknown {
  return error instanceof UsageError ? new InputError(error.message) : error;
}

async function runTracking(
  given: TrackOptions,
  stop: AbortSignal,
  write: (fixes: readonly Fix[]) => void,
): Promise<void> {
  const options = withMethod(given);
  if (options.method === "smoother") throw new InputError("the method smoother needs the future, so it cannot track");
  const job = jobOf(options, unlessCorrected(options.warn ?? (() => {}), options));
  const connect = connectorFor(
    options.port,
    trackBaudRates(options, options.anchors.length > 0, job.site?.ranging.baud),
  );
  const sensors = { imu: listOf(options.imu), altitude: listOf(options.altitude) };
  const outputs = await LiveOutputs.open({ ...choiceOf(options), ...sensors, sparesStandardOutput: true }, job);
  const { warn } = outputs;
  try {
    const solver = createLogEstimator({ ...options, warn });
    const line = await Line.open(connect, warn, stop);
    const { estimator, sinks, samples } = outputs.start(solver);
    await runLive(line, { estimator, sinks: [...sinks, { write }], samples, warn, anchors: options.anchors });
  } finally {
    await outputs.close();
  }
}

/** Live positions, in batches, until `signal` aborts or the loop is left. A slow loop delays none of the outputs. */
export async function* track(options: TrackOptions): AsyncGenerator<Fix[]> {
  const { signal, warn } = options;
  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  if (signal?.aborted) return;
  signal?.addEventListener("abort", stop);

  const waiting = new Readable({ objectMode: true, read: () => {} });
  let hasDropped = false;
  function write(fixes: readonly Fix[]): void {
    if (waiting.readableLength >= MAX_WAITING_BATCHES) {
      waiting.read();
      if (!hasDropped)
        warn?.({ code: "slow-reader", message: "the program reads too slowly, so old positions are dropped" });
      hasDropped = true;
    }
    // Copies, as the outputs may still hold the originals.
    waiting.push(fixes.map((fix) => ({ ...fix })));
  }
  const running = runTracking(options, stopper.signal, write).finally(() => waiting.push(null));
  // It is awaited below, after the positions that came before any failure.
  running.catch(() => {});
  try {
    yield* waiting;
  } finally {
    stop();
    signal?.removeEventListener("abort", stop);
    await running.catch((error: unknown) => Promise.reject(asInputError(error)));
  }
}

/** Solves the ranges into `output`, and sends the positions to `to` in real time. Gives their number. */
export async function solve(source: Source, options: JobOptions): Promise<number> {
  const tally = new Tally(options.warn ?? (() => {}));
  const { warn } = tally;
  const sensors = (["imu", "altitude"] as const).flatMap((sensor) => {
    const name = options[sensor];
    return name === undefined ? [] : [{ name, samples: readSensorLog(name, sensor, { warn }) }];
  });
  async function run(file?: Writer): Promise<number> {
    const job = jobOf(withMethod(options), warn);
    const estimator = createLogEstimator({ ...withMethod(options), warn });
    const readings = withSamples(tally.count(source), sensors, warn);
    await solveToOutputs({ source: readings, estimator, sinks: [tally] }, file, choiceOf(options), job);
    if (tally.fixCount === 0) throw new InputError(`the source gave no position: ${tally.reasonForNoFix}`);
    return tally.fixCount;
  }
  try {
    return await (options.output === undefined
      ? run()
      : withOutput(
          options.output,
          [pathOfLog(source), options.imu, options.altitude, ...jobOf(options, warn).inputs],
          run,
        ));
  } catch (error) {
    throw asInputError(error);
  }
}
