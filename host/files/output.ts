/** Outputs that are complete or absent, and never replace an input. */
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import { filesOfBagFolder } from "./bag/kind.js";
import { fileError, inputName, STANDARD_STREAM } from "./input.js";

export interface Writer {
  /** Await it: that is the back-pressure. */
  write(data: string | Uint8Array): Promise<void>;
}

export interface Output extends Writer {
  /** Gives the file its name. */
  commit(): void;
  /** Removes the unfinished file. Does nothing after `commit`, so it suits a `finally`. */
  discard(): void;
}

/** The paths that a job reads. Flags that were not given may be passed as they are. */
type InputPaths = readonly (string | undefined)[];

const STDIN_FD = 0;
const STDOUT_FD = 1;
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const unfinishedPaths = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinishedPaths) fs.rmSync(path, { force: true });
}

function onStopSignal(signal: NodeJS.Signals): void {
  // A command with its own handler means to finish its files; the exit handler still covers it.
  if (process.listenerCount(signal) > 1) return;
  removeUnfinished();
  process.off(signal, onStopSignal);
  process.kill(process.pid, signal);
}

function watch(path: string): void {
  if (unfinishedPaths.size === 0) {
    process.on("exit", removeUnfinished);
    // First in line, so that another handler's `once` is still counted.
    for (const signal of STOP_SIGNALS) process.prependListener(signal, onStopSignal);
  }
  unfinishedPaths.add(path);
}

function unwatch(path: string): void {
  unfinishedPaths.delete(path);
  if (unfinishedPaths.size > 0) return;
  process.off("exit", removeUnfinished);
  for (const signal of STOP_SIGNALS) process.off(signal, onStopSignal);
}

function identify(path: string, standardFd: number): fs.BigIntStats | undefined {
  try {
    return path === STANDARD_STREAM ? fs.fstatSync(standardFd, { bigint: true }) : fs.statSync(path, { bigint: true });
  } catch {
    // Whoever opens the path reports why it cannot be reached.
    return undefined;
  }
}

function isSameFile(a: fs.BigIntStats | undefined, b: fs.BigIntStats | undefined): boolean {
  return a !== undefined && b !== undefined && a.isFile() && a.dev === b.dev && a.ino === b.ino;
}

/** Throws if `path` is one of the inputs, under any name or link. */
export function refuseToOverwrite(path: string, inputs: InputPaths): void {
  const target = identify(path, STDOUT_FD);
  const files = inputs.flatMap((input) => (input === undefined ? [] : [input, ...filesOfBagFolder(input)]));
  const input = files.find((input) => isSameFile(target, identify(input, STDIN_FD)));
  if (input === undefined) return;
  const name = path === STANDARD_STREAM ? "standard output" : path;
  throw new InputError(
    `writing ${name} would overwrite an input of this job (${inputName(input)}); choose another file`,
  );
}

export const standardOutput: Output = {
  // A failed write also raises the stream's `error` event, which is where it is handled.
  write: (data) => new Promise((resolve) => process.stdout.write(data, () => resolve())),
  commit() {},
  discard() {},
};

function openFile(path: string, existing: fs.BigIntStats | undefined): Output {
  function attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw fileError(error, "write", path);
    }
  }

  // A device or a pipe must be written in place: a rename would replace it.
  const inPlace = existing !== undefined && !existing.isFile();
  const target = existing?.isFile() ? fs.realpathSync(path) : path;
  const draft = join(dirname(target), `.uwbloc-${randomBytes(6).toString("hex")}.tmp`);
  if (existing) attempt(() => fs.accessSync(target, fs.constants.W_OK));
  const mode = existing && Number(existing.mode) & 0o777;
  const fd = attempt(() => (inPlace ? fs.openSync(target, "w") : fs.openSync(draft, "wx", mode)));
  if (!inPlace) watch(draft);

  let isOpen = true;
  function close(): void {
    if (!isOpen) return;
    isOpen = false;
    fs.closeSync(fd);
  }

  return {
    async write(data) {
      attempt(() => fs.writeFileSync(fd, data));
      // Lets Ctrl-C be heard in a job that never waits for anything else.
      await setImmediate();
    },
    commit: () =>
      attempt(() => {
        if (inPlace) return close();
        fs.fsyncSync(fd);
        close();
        fs.renameSync(draft, target);
        unwatch(draft);
      }),
    discard() {
      close();
      fs.rmSync(draft, { force: true });
      unwatch(draft);
    },
  };
}

/** Opens a file under a temporary name; with no path, or `-`, standard output. */
export function openOutput(path: string | undefined, inputs: InputPaths): Output {
  refuseToOverwrite(path ?? STANDARD_STREAM, inputs);
  if (path === undefined || path === STANDARD_STREAM) return standardOutput;
  const existing = identify(path, STDOUT_FD);
  return isSameFile(existing, identify(STANDARD_STREAM, STDOUT_FD)) ? standardOutput : openFile(path, existing);
}

/** Runs a job that writes one output, which appears only if the job succeeds. */
export async function withOutput<Result>(
  path: string | undefined,
  inputs: InputPaths,
  job: (output: Writer) => Promise<Result>,
): Promise<Result> {
  const output = openOutput(path, inputs);
  try {
    const result = await job(output);
    output.commit();
    return result;
  } finally {
    output.discard();
  }
}
