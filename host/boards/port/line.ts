/** The line to a board: one stream of bytes each way, which outlasts unplugging. */
import { existsSync } from "node:fs";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import type { Warn } from "../../base/types.js";
import type { Connect, Connection } from "./connection.js";
import { serialConnector } from "./serial.js";
import { tcpConnector } from "./tcp.js";

/** Short beside the time that USB takes to bring a port back, long enough to cost no CPU. */
const RETRY_MS = 250;

/** `port` is a serial port, `tcp://HOST:PORT`, or undefined for the one Nucleo on USB. */
export function connectorFor(port: string | undefined, baudRates: readonly number[]): Connect {
  // Linux's /dev/serial/by-path names hold colons too.
  if (port !== undefined && /^(?:[^/\\]*:\d+|\d+)$/.test(port) && !existsSync(port)) {
    const address = port.replace(/^tcp:/, "").replace(/^:?(?=\d+$)/, "127.0.0.1:");
    throw new InputError(`there is no serial port ${port}; did you mean tcp://${address}?`);
  }
  return port?.includes("://") ? tcpConnector(port) : serialConnector(port, baudRates);
}

export class Line {
  readonly #incoming = new Readable({ objectMode: true, read: () => {} });
  #connection: Connection | undefined;

  private constructor(
    private readonly connect: Connect,
    private readonly warn: Warn,
    private readonly stop: AbortSignal,
  ) {}

  /** Rejects with an InputError if the board is not there now. From then on it reconnects, until `stop` aborts. */
  static async open(connect: Connect, warn: Warn, stop: AbortSignal): Promise<Line> {
    const line = new Line(connect, warn, stop);
    await line.#connect();
    line.#keepUp().then(
      () => line.#incoming.push(null),
      (error: Error) => line.#incoming.destroy(error),
    );
    return line;
  }

  /** Everything that arrives. After a stop it still gives the bytes that were already received, then ends. */
  get incoming(): AsyncIterable<Uint8Array> {
    return this.#incoming;
  }

  /** The port or address, or undefined while the board is away. */
  get connectedTo(): string | undefined {
    return this.#connection?.name;
  }

  /** Returns false, having sent nothing, while the board is away. */
  send(bytes: Uint8Array): boolean {
    this.#connection?.write(bytes);
    return this.#connection !== undefined;
  }

  async #connect(): Promise<void> {
    this.#connection = await this.connect((bytes) => this.#incoming.push(bytes), this.stop);
  }

  async #keepUp(): Promise<void> {
    while (this.#connection) {
      const { name, closed, close } = this.#connection;
      if (this.stop.aborted) close();
      this.stop.addEventListener("abort", close);
      await closed;
      this.stop.removeEventListener("abort", close);
      this.#connection = undefined;
      if (this.stop.aborted) return;
      this.warn({ code: "disconnected", message: `lost ${name}; waiting for it to come back` });
      await this.#reconnect();
    }
  }

  async #reconnect(): Promise<void> {
    while (await sleep(RETRY_MS, true, { signal: this.stop }).catch(() => false)) {
      try {
        await this.#connect();
        return this.warn({ code: "reconnected", message: `connected again, to ${this.connectedTo}` });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }
  }
}
