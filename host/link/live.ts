import type { Estimator, Sink } from "../pipeline.js";
import { runPipeline } from "../pipeline.js";
import type { Range, Warn } from "../types.js";
import type { Receive } from "./connection.js";
import type { Line } from "./line.js";
import { RangeDecoder } from "./ranges.js";
import { isOnAir } from "./status.js";
import { Watch } from "./watch.js";

/** A power of two, so that its sums are exact. */
const WATCH_STEP_S = 0.25;

export interface LiveOptions {
  estimator: Estimator;
  sinks: readonly Sink[];
  warn: Warn;
  /** Gets exactly the bytes that are decoded, and gets them first. */
  record?: Receive;
}

/** Runs the pipeline on a line until that is stopped. Returns the decoder, for its counters. */
export async function runLive(line: Line, { estimator, sinks, warn, record }: LiveOptions): Promise<RangeDecoder> {
  const decoder = new RangeDecoder(warn);
  async function* source(): AsyncGenerator<Range[]> {
    for await (const bytes of line.incoming) {
      record?.(bytes);
      yield decoder.push(bytes);
    }
  }

  const watch = new Watch((warning) => {
    // The board's own account of why it has no ranges is better than a guess.
    const { status } = decoder;
    const isExplained = warning.code === "no-ranges" && status && !(isOnAir(status) && status.reportsOverUsb);
    if (!isExplained) warn(warning);
  });
  // Counting steps, not reading a clock, keeps a pause of this process from passing for silence.
  const timer = setInterval(() => watch.tick(WATCH_STEP_S, decoder.counters, line.connectedTo), WATCH_STEP_S * 1000);
  try {
    await runPipeline(source(), estimator, [...sinks, watch]);
  } finally {
    clearInterval(timer);
  }
  return decoder;
}
