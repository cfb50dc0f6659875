/** The positions of a live run, on standard output or in a file. Neither can hold tracking up. */
import { statSync } from "node:fs";
import { UsageError } from "../base/errors.js";
import type { Sink } from "../base/pipeline.js";
import type { Fix, Warn } from "../base/types.js";
import { openOutput, type Output, standardOutput, type Writer } from "../files/output.js";
import { type FileContents, type FileFormat, openPositions, severalTagsInTum } from "../files/position-formats.js";
import { type PositionsFile } from "../files/writers.js";
import { completed } from "./kept-connection.js";
import { Outbox } from "./outbox.js";

/** Over three minutes of one tag at 100 Hz, in about 5 MB. */
const QUEUED_FIXES = 20_000;
/** A pipe takes up to 4,096 bytes whole or not at all, so a reader that is given up gets no half line. */
const FIXES_PER_PIPE_WRITE = 12;
const FIXES_PER_FILE_WRITE = 1000;
/** Time for the summary to get out, and for the exit code to be set. */
const EXIT_DELAY_MS = 200;

export interface LiveFileOptions {
  path: string | undefined;
  format: FileFormat;
  contents: FileContents;
  inputs: readonly (string | undefined)[];
  /** Whether there is reason to go on once standard output's reader has gone. */
  hasOtherOutputs: boolean;
  warn: Warn;
}

/** Node writes to a terminal with blocking calls, so Ctrl-S or a frozen SSH session would stop everything. */
function unblock(stream: NodeJS.WriteStream): void {
  const { _handle: handle } = stream as { _handle?: { setBlocking?(isBlocking: boolean): void } };
  if (process.platform !== "win32") handle?.setBlocking?.(false);
}

export class LiveFile implements Sink {
  #outbox: Outbox<Fix> | undefined;
  #file!: PositionsFile;
  #failure: Error | undefined;
  #isWriting = false;
  #firstTag: string | undefined;
  #warnedOfTags = false;
  readonly #output: Output;

  /** Throws if the file cannot be made. Nothing is written before `start`. */
  static async open(options: LiveFileOptions): Promise<LiveFile> {
    const live = new LiveFile(options);
    live.#file = await openPositions(live.#writer(), options.format, options.contents);
    return live;
  }

  private constructor(private readonly options: LiveFileOptions) {
    const { path, inputs } = options;
    if (path !== undefined && isPipe(path)) {
      throw new UsageError(`${path} is a pipe, which could stall tracking; redirect standard output to it instead`);
    }
    this.#output = openOutput(path, inputs);
  }

  get #isStandard(): boolean {
    return this.#output === standardOutput;
  }

  /** A line for the summary, if anything was lost. */
  get losses(): string[] {
    return this.#outbox?.dropped ? [this.#outbox.summary] : [];
  }

  /** Keeps a terminal that stalls, or a reader that leaves, from stopping the run. */
  guardStandardStreams(): void {
    for (const stream of [process.stdout, process.stderr]) unblock(stream);
    // The write's own callback hears of the error too.
    if (this.options.hasOtherOutputs) process.stdout.removeAllListeners("error").on("error", () => {});
  }

  start(): void {
    const { path = "", format, warn } = this.options;
    this.#outbox = new Outbox<Fix>({
      name: this.#isStandard ? "standard output" : path,
      capacity: QUEUED_FIXES,
      batchSize: this.#isStandard ? FIXES_PER_PIPE_WRITE : FIXES_PER_FILE_WRITE,
      isFailureFinal: true,
      warn,
      connect: async ({ fail }) => {
        const write = (fixes: Fix[]): Promise<void> =>
          this.#file.write(fixes).catch((error: NodeJS.ErrnoException) => {
            if (error.code !== "EPIPE") this.#failure = error;
            throw error;
          });
        // The header goes out at once. It is not waited for, since a stall is no reason to give the reader up.
        const header = format === "csv" ? write([]).catch(fail) : undefined;
        return async (fixes) => {
          await header;
          await write(fixes);
        };
      },
    });
  }

  write(fixes: readonly Fix[]): void {
    for (const fix of fixes) if (this.#fits(fix)) this.#outbox?.push(fix);
  }

  /** A flight cannot be run again, so a file with any position is kept, even if this then throws for a failed write. */
  async close(): Promise<void> {
    try {
      await this.#outbox?.close();
      if (this.#outbox?.sent) {
        const ending = this.#failure || this.#isWriting ? undefined : this.#file.end?.();
        await ending?.catch((error: Error) => (this.#failure = error));
        this.#output.commit();
      }
      if (this.#failure) throw this.#failure;
    } finally {
      this.#output.discard();
      // A write that nobody reads cannot be taken back, and would keep the process alive.
      if (this.#isWriting) setTimeout(() => process.exit(), EXIT_DELAY_MS).unref();
    }
  }

  #writer(): Writer {
    if (!this.#isStandard) return this.#output;
    return {
      write: (data) => {
        this.#isWriting = true;
        return completed((done) => process.stdout.write(data, done)).finally(() => (this.#isWriting = false));
      },
    };
  }

  #fits({ tag }: Fix): boolean {
    if (this.options.format !== "tum" || tag === (this.#firstTag ??= tag)) return true;
    if (!this.#warnedOfTags) {
      const message = `${severalTagsInTum([this.#firstTag, tag])}; keeping to ${this.#firstTag}`;
      this.options.warn({ code: "several-tags", tag, message });
    }
    this.#warnedOfTags = true;
    return false;
  }
}

function isPipe(path: string): boolean {
  try {
    return statSync(path).isFIFO();
  } catch {
    // Whoever opens the path reports why it cannot be reached.
    return false;
  }
}
