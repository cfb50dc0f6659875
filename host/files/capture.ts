/** A capture is the exact bytes of a serial line. See docs/reference/serial.md. */
import { closeSync, fsyncSync, openSync, rmSync, writeFileSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { WIRE_VERSION } from "../base/layout/index.js";
import type { Range, Warn } from "../base/types.js";
import { holdsFrame } from "../wire/framing.js";
import { RangeDecoder } from "../wire/ranges.js";
import { describeLinkLosses } from "../wire/summary.js";
import { fileError } from "./input.js";

/** One good checksum decides. Give it a few kilobytes, since a capture may begin with noise. */
export function looksLikeCapture(head: Uint8Array): boolean {
  return holdsFrame(head);
}

export async function* readCapture(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  warn: Warn,
): AsyncGenerator<Range[]> {
  const decoder = new RangeDecoder(warn);
  for await (const chunk of chunks) {
    const ranges = decoder.push(chunk);
    if (ranges.length > 0) yield ranges;
  }
  const { counters } = decoder;
  if (counters.messages === 0) {
    throw new InputError(`${name}: there is no whole message of serial format version ${WIRE_VERSION} in this capture`);
  }
  const losses = describeLinkLosses(counters);
  if (losses) warn({ code: "capture-losses", message: `${name}: ${losses}` });
  if (decoder.midFrame)
    warn({ code: "capture-cut", message: `${name}: the last message is cut short, and was left out` });
}

/**
 * Writes a new capture. A flight cannot be run again, so unlike other outputs it is written in place as it comes,
 * is kept whatever happens afterwards, and never replaces a file.
 */
export class CaptureRecorder {
  readonly #fd: number;
  #isEmpty = true;
  #failure: unknown;

  constructor(
    private readonly path: string,
    private readonly warn: Warn,
  ) {
    try {
      this.#fd = openSync(path, "wx");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError(error, "write", path);
      throw new InputError(`${path} exists already, and a recording never replaces a file; choose another name`);
    }
  }

  /** A full disk ends the recording but not the tracking, on which a drone may be flying. */
  write(bytes: Uint8Array): void {
    if (this.#failure) return;
    try {
      writeFileSync(this.#fd, bytes);
      this.#isEmpty = false;
    } catch (error) {
      this.#failure = error;
      this.warn({ code: "recording-failed", message: `cannot write any more to ${this.path}; tracking goes on` });
    }
  }

  /** Throws if the recording is incomplete. Removes it if it is empty, so that the same command can be tried again. */
  close(): void {
    try {
      fsyncSync(this.#fd);
    } catch (error) {
      this.#failure ??= error;
    }
    closeSync(this.#fd);
    if (this.#failure) throw fileError(this.#failure, "write", this.path);
    if (this.#isEmpty) rmSync(this.path, { force: true });
  }
}
