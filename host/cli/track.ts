import { type Command, Option } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { trackBaudRates } from "../boards/port/baud.js";
import { connectorFor, Line } from "../boards/port/line.js";
import { runLive } from "../boards/tracking/live.js";
import { trackFromBroker } from "../bridges/from-broker.js";
import { LiveOutputs } from "../bridges/live-outputs.js";
import { type OutputChoice } from "../bridges/output-choice.js";
import { unlessCorrected } from "../estimate/calibrate/apply.js";
import { methodWithImu } from "../estimate/fusion/method-choice.js";
import { CaptureRecorder } from "../files/capture.js";
import { STANDARD_STREAM } from "../files/input.js";
import { createLogEstimator } from "../files/kits/log-estimator.js";
import { SensorRecorder } from "../files/sensor-recording.js";
import { BAUD_RATES } from "../site/schema.js";
import { warnOnPageToo, watchedBy } from "../web/live/feed.js";
import type { ViewServer } from "../web/live/server.js";
import { stopSignal } from "./interrupt.js";
import {
  addSolveOptions,
  integerParser,
  loadSolveOptions,
  parsePositiveNumber,
  repeated,
  type SolveFlags,
} from "./options.js";
import { addOutputOptions } from "./outputs.js";
import { addViewOptions, showView, type ViewFlags, viewOf, wallClockS } from "./view.js";
import { printable, printNews, printWarning } from "./warnings.js";

/** Node fires a longer timer at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;
/** The range of the Nucleo's UART, generously. */
const parseBaud = integerParser(1200, 12_000_000);

interface TrackFlags extends SolveFlags, ViewFlags, OutputChoice {
  from?: string;
  port?: string;
  baud?: number;
  wake?: boolean;
  record?: string;
  seconds?: number;
}

const sayTracking = (name: string): void => console.error(`tracking on ${printable(name)}; Ctrl-C stops`);

async function track(flags: TrackFlags): Promise<void> {
  if (flags.record === STANDARD_STREAM)
    throw new UsageError("--record needs a file: standard output has the positions");
  if (flags.seconds && flags.seconds * 1000 > MAX_TIMER_MS) {
    throw new UsageError("--seconds cannot be more than 24 days; leave it out to run until stopped");
  }
  if (flags.method === "smoother") {
    throw new UsageError("--method smoother needs the future: track with --record, then solve the capture with it");
  }
  const { options, site, inputs } = await loadSolveOptions(flags, flags.port !== undefined);
  if (flags.imu) options.method = methodWithImu(options);
  const needsNoKit = options.anchors.length > 0 || options.relative === true;
  const connect = connectorFor(flags.port, trackBaudRates(flags, needsNoKit, site?.ranging.baud));
  const tags = site?.tags.map(({ id }) => id);
  const source = `Tracking on ${printable(flags.from ?? flags.port ?? "USB")}`;
  const view = flags.view ? await viewOf({ source, tags, clockS: wallClockS }, site, flags.site) : undefined;
  const outputs = await LiveOutputs.open(flags, {
    options,
    site,
    inputs,
    warn: unlessCorrected(warnOnPageToo(printWarning, view), options),
    say: printNews,
    showAutopilot: view?.showAutopilot,
  });
  const { warn } = outputs;
  const estimator = createLogEstimator({ ...options, warn }, watchedBy(view));

  const recorder = flags.record === undefined ? undefined : new CaptureRecorder(flags.record, warn);
  const sensors = (["imu", "altitude"] as const).filter((sensor) => flags[sensor]);
  const withSensors =
    recorder && sensors.length > 0 ? new SensorRecorder(sensors, (bytes) => recorder.write(bytes)) : undefined;
  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  stopSignal().addEventListener("abort", stop);
  const stopInTime = (): void => void (flags.seconds && setTimeout(stop, flags.seconds * 1000).unref());
  let server: ViewServer | undefined;
  let summary: string[] | undefined;
  try {
    if (view) server = await showView(view, flags, console.error);
    if (flags.from !== undefined) {
      stopInTime();
      summary = await trackFromBroker(flags.from, flags, outputs, estimator, {
        stop: stopper.signal,
        onConnected: sayTracking,
      });
      return;
    }
    const line = await Line.open(connect, warn, stopper.signal);
    const port = line.connectedTo ?? "";
    sayTracking(port);
    stopInTime();
    const decoder = await runLive(line, {
      ...outputs.start(estimator),
      warn,
      anchors: options.anchors,
      wake: flags.wake,
      record: (bytes) => (withSensors ?? recorder)?.write(bytes),
      recordSamples: (samples, rangeCount) => withSensors?.writeSamples(samples, rangeCount),
    });
    summary = decoder.summary;
    if (decoder.counters.messages === 0) throw new InputError(`no readable message came from ${port}`);
  } finally {
    stop();
    server?.close();
    await outputs.close().finally(() => {
      if (summary) console.error(outputs.summary(summary).map(printable).join("\n"));
      return recorder?.close();
    });
  }
}

export function define(command: Command): void {
  command
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(
      new Option("--from <url>", "solve the ranges that listeners publish to this MQTT broker").conflicts([
        "port",
        "baud",
        "wake",
        "record",
      ]),
    )
    .option("--baud <rate>", `baud rate (default: ${BAUD_RATES.join(", ")} in turn)`, parseBaud)
    .option("--wake", "start a DWM1001's output, by sending it Enter twice and lec")
    .option("--imu <url>", "fuse the IMU of this autopilot or rosbridge topic, by the method tracker", repeated)
    .option("--altitude <url>", "fuse the rangefinder or barometer of this autopilot or rosbridge topic", repeated)
    .option("--record <file>", "also save a capture, which solve replays to the same positions")
    .option("--seconds <n>", "stop after this long (default: at Ctrl-C)", parsePositiveNumber);
  addViewOptions(addOutputOptions(addSolveOptions(command)), "also show the room in a browser").action(track);
}
