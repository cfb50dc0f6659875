import type { Range } from "../base/types.js";
import { type LogOptions, readLog as readAnyLog } from "../files/log.js";

const paths = new WeakMap<object, string>();

/** Streams the ranges of a range table, a capture or another kit's log. The path `-` is standard input. */
export function readLog(path: string, options?: LogOptions): AsyncGenerator<readonly Range[]> {
  const log = readAnyLog(path, options);
  paths.set(log, path);
  return log;
}

/** So that `solve` can refuse to write over the log that it reads. */
export const pathOfLog = (source: object): string | undefined => paths.get(source);
