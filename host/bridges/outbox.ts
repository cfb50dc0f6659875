/** The queue between tracking and every receiver. It is bounded, drops the oldest, counts, and reconnects. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Warn } from "../base/types.js";
import { nowS } from "./clock.js";
import { KeptConnection, type Session } from "./kept-connection.js";

/** Sends items, and resolves once the system has taken them. It is not called again before that. */
type Send<Item> = (items: Item[]) => Promise<void>;
export type Connect<Item> = (session: Session) => Promise<Send<Item>>;

export interface OutboxOptions<Item> {
  /** For the user; it holds no password. */
  name: string;
  /** Completes "cannot …", where that is not to send to it. */
  doing?: string;
  capacity: number;
  /** The most items in one send. */
  batchSize: number;
  connect: Connect<Item>;
  isFailureFinal?: boolean;
  warn: Warn;
}

interface Entry<Item> {
  item: Item;
  expiresAtS: number;
}

/** At the start and the end of a job, a receiver that does nothing for this long is not waited for. */
const PATIENCE_S = 1;
const POLL_MS = 10;

export class Outbox<Item> {
  sent = 0;
  dropped = 0;
  readonly #connection: KeptConnection<Send<Item>>;
  readonly #ring: Entry<Item>[] = [];
  #first = 0;
  #length = 0;
  #inFlight = 0;
  #warnedOfOverflow = false;
  #wake = (): void => {};

  constructor(private readonly options: OutboxOptions<Item>) {
    const use = (send: Send<Item>, session: Session): Promise<void> => this.#pump(send, session);
    this.#connection = new KeptConnection({ ...options, doing: options.doing ?? `send to ${options.name}`, use });
  }

  get summary(): string {
    return `${this.options.name}: ${this.sent} sent, ${this.dropped} dropped`;
  }

  /** Never waits. An item that is still here at the local time `expiresAtS` is dropped. */
  push(item: Item, expiresAtS = Infinity): void {
    const { capacity, name, warn } = this.options;
    if (this.#length === capacity) {
      this.#shift();
      this.dropped++;
      if (this.#inFlight > 0 && !this.#warnedOfOverflow) {
        this.#warnedOfOverflow = true;
        warn({ code: "output-slow", message: `${name} does not keep up; the oldest of what waits for it is dropped` });
      }
    }
    this.#ring[(this.#first + this.#length++) % capacity] = { item, expiresAtS };
    this.#wake();
  }

  /** Waits a little for the first connection to succeed or fail. */
  async ready(): Promise<void> {
    const untilS = nowS() + PATIENCE_S;
    while (this.#connection.isStarting && nowS() < untilS) await sleep(POLL_MS);
  }

  /** Sends what is left, for as long as the receiver keeps taking it. */
  async close(): Promise<void> {
    const connection = this.#connection;
    let [sent, untilS] = [this.sent, nowS() + PATIENCE_S];
    while (this.#length + this.#inFlight > 0 && (connection.isUp || connection.isStarting) && nowS() < untilS) {
      await sleep(POLL_MS);
      if (this.sent > sent) [sent, untilS] = [this.sent, nowS() + PATIENCE_S];
    }
    connection.close();
    this.dropped += this.#length;
    this.#length = 0;
  }

  #shift(): Entry<Item> {
    const entry = this.#ring[this.#first];
    this.#first = (this.#first + 1) % this.options.capacity;
    this.#length--;
    return entry;
  }

  #takeBatch(): Item[] {
    const items: Item[] = [];
    const timeS = nowS();
    while (this.#length > 0 && items.length < this.options.batchSize) {
      const { item, expiresAtS } = this.#shift();
      if (timeS <= expiresAtS) items.push(item);
      else this.dropped++;
    }
    return items;
  }

  async #pump(send: Send<Item>, session: Session): Promise<void> {
    session.onEnd(() => {
      this.dropped += this.#inFlight;
      this.#inFlight = 0;
    });
    while (!session.isOver) {
      const items = this.#takeBatch();
      if (items.length === 0) {
        await new Promise<void>((resolve) => (this.#wake = resolve));
        continue;
      }
      this.#inFlight = items.length;
      await send(items);
      if (session.isOver) return;
      this.#inFlight = 0;
      this.sent += items.length;
    }
  }
}
