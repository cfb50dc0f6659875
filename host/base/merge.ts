/** Puts a log of ranges and logs of samples into one order, which does not depend on how any of them is batched. */
import { InputError } from "./errors.js";
import type { Source } from "./pipeline.js";
import { ANY_TAG, isSample } from "./readings.js";
import type { Reading, Sample, Warn } from "./types.js";

/** Bounds a batch, where many samples come before the next range. */
const MAX_BATCH = 4096;
/** After the last range, an IMU carries a tag for less than this. */
const TAIL_S = 3;
/** A log whose tags are never further apart than this is in order of time. Others list one tag after another. */
const SKEW_S = 1;
/** How often the samples of a tag that is in a gap are passed on. */
const SWEEP_S = 0.05;

export interface SensorLog {
  /** What messages call it, such as its path. */
  name: string;
  samples: Source<Sample>;
}

/** The earliest and the latest time in a log. */
class Span {
  fromS = Infinity;
  toS = -Infinity;

  /** Returns whether the time is in order. */
  add(timeS: number): boolean {
    this.fromS = Math.min(this.fromS, timeS);
    this.toS = Math.max(this.toS, timeS);
    return timeS >= this.toS - SKEW_S;
  }

  toString(): string {
    return `${this.fromS.toFixed(1)} to ${this.toS.toFixed(1)} s`;
  }
}

/** One tag's samples that have been read and not yet passed on. */
interface Queue {
  samples: Sample[];
  next: number;
}

class SensorCursor {
  readonly span = new Span();
  readonly #queues = new Map<string, Queue>();
  readonly #batches: AsyncGenerator<readonly Sample[]>;
  #isDone = false;
  #isInOrder = true;

  constructor(readonly log: SensorLog) {
    this.#batches = (async function* () {
      yield* log.samples;
    })();
  }

  get tags(): string[] {
    return [...this.#queues.keys()];
  }

  /** Whether a sample of the tag up to that time may still be unread. */
  isBehind(tag: string, timeS: number): boolean {
    if (this.#isDone || (this.#isInOrder && this.#queues.size > 1 && this.span.toS > timeS + SKEW_S)) return false;
    return (this.#queueOf(tag)?.samples.at(-1)?.timeS ?? -Infinity) <= timeS;
  }

  async read(): Promise<void> {
    const batch = await this.#batches.next();
    if (batch.done) return void (this.#isDone = true);
    for (const sample of batch.value) {
      let queue = this.#queues.get(sample.tag);
      if (!queue) this.#queues.set(sample.tag, (queue = { samples: [], next: 0 }));
      queue.samples.push(sample);
      if (!this.span.add(sample.timeS)) this.#isInOrder = false;
    }
  }

  /** Moves the tag's samples up to that time into `due`. */
  take(tag: string, timeS: number, due: Sample[]): void {
    const queue = this.#queueOf(tag);
    if (!queue) return;
    const { samples } = queue;
    for (; queue.next < samples.length && samples[queue.next].timeS <= timeS; queue.next++) {
      const sample = samples[queue.next];
      due.push(sample.tag === tag ? sample : { ...sample, tag });
    }
    if (queue.next <= samples.length / 2) return;
    samples.splice(0, queue.next);
    queue.next = 0;
  }

  async close(): Promise<void> {
    await this.#batches.return(undefined);
  }

  #queueOf(tag: string): Queue | undefined {
    return this.#queues.get(tag) ?? this.#queues.get(ANY_TAG);
  }
}

function explainUnused({ log, span, tags }: SensorCursor, ranged: string[], ranges: Span): string | undefined {
  if (tags.length === 0) return `${log.name} holds no samples`;
  if (!tags.some((tag) => tag === ANY_TAG || ranged.includes(tag))) {
    return `${log.name} has samples of tag ${tags.join(", ")}, but the ranges are of tag ${ranged.join(", ")}`;
  }
  if (span.toS >= ranges.fromS && span.fromS <= ranges.toS) return undefined;
  const when = span.fromS > ranges.toS ? `starts at ${span.fromS.toFixed(1)} s` : `runs from ${span}`;
  return `${log.name} is on another clock: it ${when}, and the ranges run from ${ranges}; for an IMU, --imu-offset auto finds the offset`;
}

/** The log, with each tag's samples put in before its first range that is no earlier. */
export async function* withSamples(
  log: Source<Reading>,
  sensors: readonly SensorLog[],
  warn: Warn = () => {},
): AsyncGenerator<readonly Reading[]> {
  if (sensors.length === 0) return yield* log;
  const cursors = sensors.map((sensor) => new SensorCursor(sensor));
  const tags = new Set<string>();
  const span = new Span();
  let batch: Reading[] = [];
  let sweptS = -Infinity;

  const isBehind = (tag: string, timeS: number): boolean => cursors.some((cursor) => cursor.isBehind(tag, timeS));
  async function readUpTo(tag: string, timeS: number): Promise<void> {
    for (const cursor of cursors) while (cursor.isBehind(tag, timeS)) await cursor.read();
  }
  function takeUpTo(tag: string, timeS: number): void {
    const due: Sample[] = [];
    for (const cursor of cursors) cursor.take(tag, timeS, due);
    if (cursors.length > 1) due.sort((a, b) => a.timeS - b.timeS);
    for (const sample of due) batch.push(sample);
  }
  async function sweep(timeS: number): Promise<void> {
    for (const tag of tags) {
      if (isBehind(tag, timeS)) await readUpTo(tag, timeS);
      takeUpTo(tag, timeS);
    }
  }
  function admit(tag: string): void {
    const untagged = cursors.find((cursor) => cursor.tags.includes(ANY_TAG));
    if (untagged && tags.size > 0) {
      const names = [...tags, tag].join(" and ");
      throw new InputError(
        `${untagged.log.name} names no tag, and there are ranges of ${names}; add a tag column, or choose one with --tags`,
      );
    }
    tags.add(tag);
  }

  try {
    for await (const readings of log) {
      for (const reading of readings) {
        if (!isSample(reading)) {
          const { tag, timeS } = reading;
          if (isBehind(tag, timeS)) await readUpTo(tag, timeS);
          if (!tags.has(tag)) admit(tag);
          if (!span.add(timeS)) sweptS = Infinity;
          if (timeS >= sweptS + SWEEP_S) await sweep((sweptS = timeS));
          takeUpTo(tag, timeS);
        }
        if (batch.push(reading) >= MAX_BATCH) yield batch.splice(0);
      }
      yield batch;
      batch = [];
    }
    await sweep(span.toS + TAIL_S);
    yield batch;
    for (const cursor of tags.size > 0 ? cursors : []) {
      const cause = explainUnused(cursor, [...tags], span);
      if (cause) warn({ code: "sensor-unused", message: `${cause}. The positions are made without it` });
    }
  } finally {
    for (const cursor of cursors) await cursor.close();
  }
}

/** The samples, each that much later. */
export async function* shifted(samples: Source<Sample>, offsetS: number): AsyncGenerator<Sample[]> {
  for await (const batch of samples) yield batch.map((sample) => ({ ...sample, timeS: sample.timeS + offsetS }));
}
