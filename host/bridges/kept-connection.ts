/** A connection that is made again whenever it fails, with one warning for each outage. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Warn } from "../base/types.js";

/** One spell of being connected. */
export interface Session {
  readonly isOver: boolean;
  /** Call when the connection fails, at any time and any number of times. */
  fail(error: Error): void;
  /** Says how to release something when the spell ends. */
  onEnd(release: () => void): void;
}

export interface ConnectionOptions<Link> {
  /** Completes "cannot …"; it holds no password. */
  doing: string;
  connect(session: Session): Promise<Link>;
  /** Called each time that the connection is made. A rejection ends the session. */
  use(link: Link, session: Session): Promise<void>;
  /** For a file or a pipe, which cannot be opened again. */
  isFailureFinal?: boolean;
  warn: Warn;
}

/** Short beside an autopilot's patience, long enough to cost no CPU. */
const RETRY_MS = 250;
/** The system's own limit is minutes. */
const CONNECT_TIMEOUT_MS = 5000;
/** A connection counts as back once it has lasted this long, since UDP "connects" to anything. */
const SETTLED_MS = 2000;

const CAUSES: Partial<Record<string, string>> = {
  ECONNREFUSED: "nothing is listening there",
  EADDRINUSE: "another program has that port",
  EADDRNOTAVAIL: "that is not an address of this computer",
  ENOTFOUND: "there is no such host",
  ECONNRESET: "the connection was closed",
  EPIPE: "its reader has gone",
};

const causeOf = ({ code = "", message }: NodeJS.ErrnoException): string => CAUSES[code] ?? (message || code);

/** A call that takes a callback, as a promise. */
export function completed(call: (done: (error?: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => call((error) => (error ? reject(error) : resolve())));
}

export class KeptConnection<Link> {
  isUp = false;
  /** Whether the first attempt has yet to succeed or fail. */
  isStarting = true;
  #hasWarned = false;
  #isClosed = false;
  #endSession = (): void => {};

  constructor(private readonly options: ConnectionOptions<Link>) {
    void this.#keepUp();
  }

  close(): void {
    this.#isClosed = true;
    this.#endSession();
  }

  async #keepUp(): Promise<void> {
    const { doing, warn, isFailureFinal } = this.options;
    while (!this.#isClosed) {
      const error = await this.#runSession();
      if (!error) return;
      const outlook = isFailureFinal ? "going on without it" : "going on, and trying again";
      if (!this.#hasWarned)
        warn({ code: "connection-down", message: `cannot ${doing}: ${causeOf(error)}; ${outlook}` });
      this.#hasWarned = true;
      if (isFailureFinal) return;
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  }

  /** Resolves with what ended the session, or with nothing if it was closed from here. */
  #runSession(): Promise<Error | undefined> {
    return new Promise((resolve) => {
      const releases: (() => void)[] = [];
      const end = (error?: Error): void => {
        if (session.isOver) return;
        session.isOver = true;
        this.isUp = this.isStarting = false;
        clearTimeout(timer);
        for (const release of releases) release();
        resolve(error);
      };
      const onEnd = (release: () => void): void => (session.isOver ? release() : void releases.push(release));
      const session = { isOver: false, fail: end, onEnd };
      let timer = setTimeout(() => end(new Error("it does not answer")), CONNECT_TIMEOUT_MS);
      const begin = async (link: Link): Promise<void> => {
        if (session.isOver) return;
        [this.isUp, this.isStarting] = [true, false];
        clearTimeout(timer);
        timer = setTimeout(() => this.#noteSettled(), SETTLED_MS);
        await this.options.use(link, session);
      };
      this.#endSession = end;
      this.options.connect(session).then(begin).catch(end);
    });
  }

  #noteSettled(): void {
    const { doing, warn } = this.options;
    if (this.#hasWarned) warn({ code: "connection-back", message: `can ${doing} again` });
    this.#hasWarned = false;
  }
}
