import { channel } from "node:diagnostics_channel";
import { createReadStream, statSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { InputError } from "../base/errors.js";

/** The path that stands for standard input or output. */
export const STANDARD_STREAM = "-";

/** Bytes, with the name that messages give them. */
export interface Input {
  name: string;
  chunks: AsyncIterable<Uint8Array>;
}

/** The system's refusal to read or write a file, in words. Any other error comes back as it is. */
export function fileError(error: unknown, action: "read" | "write", name: string): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error;
  const cause = code === "EISDIR" ? "it is a folder" : (getSystemErrorMap().get(errno)?.[1] ?? code);
  return new InputError(`cannot ${action} ${name}: ${cause}`);
}

export function inputName(path: string): string {
  return path === STANDARD_STREAM ? "standard input" : path;
}

/** Whoever shows progress may listen here, so that no reader has to pass it on. */
export const READING_CHANNEL = "uwbloc:reading";
const reading = channel(READING_CHANNEL);

export interface ReadingProgress {
  name: string;
  /** From 0 to 1. A pipe has none. */
  share?: number;
}

/** The file is opened at the first read, and closed when the reader stops. */
export function openInput(path: string): Input {
  const name = inputName(path);
  async function* read(): AsyncGenerator<Uint8Array> {
    try {
      const size = path !== STANDARD_STREAM && reading.hasSubscribers ? statSync(path).size : 0;
      let readBytes = 0;
      for await (const chunk of path === STANDARD_STREAM ? process.stdin : createReadStream(path)) {
        readBytes += (chunk as Buffer).length;
        reading.publish({ name, share: size > 0 ? readBytes / size : undefined } satisfies ReadingProgress);
        yield chunk;
      }
    } catch (error) {
      throw fileError(error, "read", name);
    }
  }
  return { name, chunks: read() };
}

/** For an input that was peeked at and will not be read. */
export async function closeInput({ chunks }: Input): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  // A generator that has not started would skip its clean-up.
  await iterator.next();
  await iterator.return?.();
}

/** Reads until it has enough, or the input ends. The returned input still holds those bytes. */
export async function peek(
  { name, chunks }: Input,
  isEnough: (head: Buffer) => boolean,
): Promise<{ head: Buffer; input: Input }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (!isEnough(head)) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* replay(): AsyncGenerator<Uint8Array> {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return { head, input: { name, chunks: replay() } };
}
