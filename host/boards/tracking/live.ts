import { asTheyCome, type SampleFeed } from "../../base/live-merge.js";
import type { Estimator, Sink } from "../../base/pipeline.js";
import { runPipeline } from "../../base/pipeline.js";
import type { Anchor, Reading, Sample, Warn, Warning } from "../../base/types.js";
import { isOnAir } from "../../wire/status.js";
import type { Receive } from "../port/connection.js";
import type { Line } from "../port/line.js";
import { AnyDecoder } from "./any-decoder.js";
import { ShellWaker } from "./wake.js";
import { Watch } from "./watch.js";

/** A power of two, so that its sums are exact. */
const WATCH_STEP_S = 0.25;

export interface LiveOptions {
  estimator: Estimator;
  sinks: readonly Sink[];
  warn: Warn;
  /** Gets what `solve` replays to the same positions, and gets it before the estimator does. */
  record?: Receive;
  samples?: SampleFeed;
  /** Gets the samples as `record` gets the bytes, with the number of ranges before them. */
  recordSamples?: (samples: readonly Sample[], rangeCount: number) => void;
  /** Gives another kit's anchors the user's names. */
  anchors?: readonly Anchor[];
  /** Whether to start a DWM1001's output. Nothing else is ever written to the line. */
  wake?: boolean;
}

/** Unix time that never steps back. */
const nowS = (): number => (performance.timeOrigin + performance.now()) / 1000;

/** The advice about uwbloc's firmware and site file does not hold for another kit. */
function forKit(warning: Warning): Warning {
  if (!["silent-line", "garbled-line", "no-ranges"].includes(warning.code)) return warning;
  return { ...warning, message: `${warning.message.split(/[;,] /)[0]}; check that the kit's tag and anchors are on` };
}

/** Runs the pipeline on a line until that is stopped. Returns the decoder, for its counters. */
export async function runLive(line: Line, options: LiveOptions): Promise<AnyDecoder> {
  const { estimator, sinks, warn, record, anchors, wake } = options;
  const decoder = new AnyDecoder(warn, record, anchors);
  async function* source(): AsyncGenerator<Reading[]> {
    let rangeCount = 0;
    for await (const arrival of asTheyCome(line.incoming, options.samples)) {
      if ("item" in arrival) {
        const ranges = decoder.push(arrival.item, nowS());
        rangeCount += ranges.length;
        yield ranges;
      } else {
        options.recordSamples?.(arrival.samples, rangeCount);
        yield arrival.samples;
      }
    }
    decoder.finish();
  }

  const watch = new Watch((warning) => {
    // The board's own account of why it has no ranges is better than a guess.
    const { status } = decoder;
    const isExplained = warning.code === "no-ranges" && status && !(isOnAir(status) && status.reportsOverUsb);
    if (!isExplained) warn(decoder.isKit ? forKit(warning) : warning);
  });
  const waker = wake ? new ShellWaker((bytes) => line.send(bytes)) : undefined;
  // Counting steps, not reading a clock, keeps a pause of this process from passing for silence.
  const timer = setInterval(() => {
    watch.tick(WATCH_STEP_S, decoder.counters, line.connectedTo);
    waker?.tick(WATCH_STEP_S, decoder.counters.messages, line.connectedTo !== undefined);
  }, WATCH_STEP_S * 1000);
  try {
    await runPipeline(source(), estimator, [...sinks, watch]);
  } finally {
    clearInterval(timer);
  }
  return decoder;
}
