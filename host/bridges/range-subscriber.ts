/** The source of a solver that takes its ranges from a broker. */
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import { asTheyCome, type SampleFeed } from "../base/live-merge.js";
import { type Estimator, runPipeline, type Sink } from "../base/pipeline.js";
import type { Range, Reading, Warn } from "../base/types.js";
import { Watch } from "../boards/tracking/watch.js";
import type { Address } from "./address.js";
import { connectToBroker, rangesTopic, topicLevel } from "./broker.js";
import { nowS } from "./clock.js";
import { KeptConnection, type Session } from "./kept-connection.js";
import { RangeMerger } from "./range-merger.js";
import { decodeRanges } from "./range-message.js";
import { isChosen, type TagChoice } from "./tag-share.js";

/** Covers the jitter of a wired network and of most Wi-Fi. */
const DEFAULT_WAIT_MS = 30;
/** Any longer, and every position would be too old for an autopilot. */
const MAX_WAIT_MS = 150;
const STEP_MS = 5;
const STEPS_PER_WATCH = 50;
/** Longer than a round at the lowest rate that a site may set. */
const SILENT_AFTER_MS = 6000;
const NO_TRAFFIC = { bytes: 0, messages: 0, otherVersionMessages: 0, ranges: 0 };

export class RangeSubscriber {
  readonly #merger: RangeMerger;
  readonly #topic: string;
  #messages = 0;
  #unreadable = 0;

  constructor(
    private readonly address: Address,
    private readonly choice: TagChoice,
    private readonly warn: Warn,
  ) {
    if (!/^mqtts?$/.test(address.scheme)) throw address.mistake("--from takes mqtt://HOST or mqtts://HOST");
    address.allowOptions("wait_ms");
    this.#merger = new RangeMerger((address.integer("wait_ms", 0, MAX_WAIT_MS) ?? DEFAULT_WAIT_MS) / 1000);
    this.#topic = rangesTopic(address);
  }

  get summary(): string {
    const { ranges, duplicates, late } = this.#merger.counters;
    const losses = `heard twice ${duplicates}, late ${late}, unreadable messages ${this.#unreadable}`;
    return `broker: ${this.#messages} messages, ${ranges} ranges; ${losses}`;
  }

  get hasRanges(): boolean {
    return this.#merger.counters.ranges > 0;
  }

  /** Runs until `stop` aborts, through any outage of the broker. The ranges' times are local time. */
  async run(
    estimator: Estimator,
    sinks: readonly Sink[],
    stop: AbortSignal,
    onSubscribed: () => void,
    samples?: SampleFeed,
  ): Promise<void> {
    const { name } = this.address;
    const connection = new KeptConnection({
      doing: `receive from ${name}`,
      warn: this.warn,
      connect: (session) => this.#subscribe(session),
      use: async () => onSubscribed(),
    });
    const silence = setTimeout(() => {
      const message = `no range has come on ${this.#topic} at ${name}; a listener publishes with --to "${name}?send=ranges"`;
      if (!this.hasRanges && connection.isUp) this.warn({ code: "no-ranges", message });
    }, SILENT_AFTER_MS);
    const watch = new Watch(this.warn);
    const arrivals = asTheyCome(this.#source(stop, watch), samples);
    async function* source(): AsyncGenerator<Reading[]> {
      for await (const arrival of arrivals) yield "item" in arrival ? arrival.item : arrival.samples;
    }
    try {
      await runPipeline(source(), estimator, [...sinks, watch]);
    } finally {
      clearTimeout(silence);
      connection.close();
    }
  }

  async *#source(stop: AbortSignal, watch: Watch): AsyncGenerator<Range[]> {
    for (let step = 1; !stop.aborted; step++) {
      await sleep(STEP_MS);
      if (step % STEPS_PER_WATCH === 0) watch.tick((STEPS_PER_WATCH * STEP_MS) / 1000, NO_TRAFFIC, undefined);
      const ranges = this.#merger.take(nowS());
      if (ranges.length > 0) yield ranges;
    }
    yield this.#merger.take(Infinity);
  }

  async #subscribe(session: Session): Promise<void> {
    const client = await connectToBroker(this.address, session);
    // A retained message is from some earlier time.
    client.on("message", (topic, payload, { retain }) => retain || this.#receive(topic, payload));
    await client.subscribeAsync((this.choice.tags?.map(topicLevel) ?? ["+"]).map((level) => `${this.#topic}/${level}`));
  }

  #receive(topic: string, payload: Buffer): void {
    try {
      const { clock, ranges } = decodeRanges(payload);
      this.#messages++;
      this.#merger.push({ clock, ranges: ranges.filter(({ tag }) => isChosen(tag, this.choice)) }, nowS());
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const message = `skipping a message on ${topic}, and counting any others: ${error.message}`;
      if (this.#unreadable++ === 0) this.warn({ code: "unreadable-message", message });
    }
  }
}
