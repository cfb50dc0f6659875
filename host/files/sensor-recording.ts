/**
 * What `track --record` writes when it has sensors: the capture or kit recording, with the samples between its pieces in
 * the order in which the estimator took them. See docs/reference/files.md.
 */
import { statSync } from "node:fs";
import { InputError } from "../base/errors.js";
import type { Source } from "../base/pipeline.js";
import type { Reading, Sample, Warn } from "../base/types.js";
import { closeInput, type Input, openInput, peek, STANDARD_STREAM } from "./input.js";
import { readLines } from "./lines.js";
import { SENSOR_FIELDS, valuesOf } from "./sensor-tables.js";

const FORMAT = "uwbloc sensor recording";
const VERSION = 1;
const START = `{"format":"${FORMAT}"`;
/** Keeps each line well under the limit on its length. */
const PIECE_BYTES = 8192;

export const isSensorRecording = (head: Buffer): boolean => head.toString("latin1", 0, START.length) === START;

export class SensorRecorder {
  #header: string;

  constructor(
    sensors: readonly Sample["sensor"][],
    private readonly save: (bytes: Uint8Array) => void,
  ) {
    this.#header = `${JSON.stringify({ format: FORMAT, version: VERSION, sensors })}\n`;
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      this.#add([["line", Buffer.from(bytes.subarray(at, at + PIECE_BYTES)).toString("base64")]]);
    }
  }

  /** `rangeCount` ranges came before them. JSON keeps every bit of a number. */
  writeSamples(samples: readonly Sample[], rangeCount: number): void {
    this.#add(samples.map((sample) => [sample.sensor, rangeCount, sample.timeS, sample.tag, ...valuesOf(sample)]));
  }

  #add(rows: unknown[][]): void {
    this.save(Buffer.from(this.#header + rows.map((row) => `${JSON.stringify(row)}\n`).join("")));
    this.#header = "";
  }
}

/** Whether the file is a recording with an IMU. A pipe cannot be looked into beforehand. */
export async function recordsImu(path: string): Promise<boolean> {
  try {
    if (path === STANDARD_STREAM || !statSync(path).isFile()) return false;
    const { head, input } = await peek(openInput(path), (head) => head.length > START.length);
    await closeInput(input);
    return isSensorRecording(head) && head.toString("latin1", 0, head.indexOf("\n")).includes('"imu"');
  } catch {
    // Its reader will say what is wrong.
    return false;
  }
}

interface Placed {
  rangeCount: number;
  sample: Sample;
}

function parseRow(line: string): Uint8Array | Placed | undefined {
  let row: unknown;
  try {
    row = JSON.parse(line);
  } catch {
    return undefined;
  }
  if (!Array.isArray(row)) return undefined;
  if (row[0] === "line") return typeof row[1] === "string" ? Buffer.from(row[1], "base64") : undefined;
  const [sensor, rangeCount, timeS, tag, ...values] = row;
  const keys = sensor === "imu" ? SENSOR_FIELDS.imu : sensor === "altitude" ? SENSOR_FIELDS.altitude : undefined;
  if (keys?.length !== values.length || typeof tag !== "string") return undefined;
  if (![rangeCount, timeS, ...values].every(Number.isFinite)) return undefined;
  return {
    rangeCount,
    sample: { sensor, timeS, tag, ...Object.fromEntries(keys.map((key, at) => [key, values[at]])) } as Sample,
  };
}

/** `readInner` reads the capture or the kit recording inside. */
export async function* readSensorRecording(
  input: Input,
  readInner: (inner: Input) => Source,
  warn: Warn,
): AsyncGenerator<Reading[]> {
  const { name } = input;
  const waiting: Placed[] = [];
  async function* pieces(): AsyncGenerator<Uint8Array> {
    for await (const { lines, firstLineNumber, terminated } of readLines(input, warn)) {
      const bytes: Uint8Array[] = [];
      for (const [index, line] of lines.entries()) {
        if (firstLineNumber + index === 1) {
          if (line.startsWith(`${START},"version":${VERSION},`)) continue;
          throw new InputError(`${name} is not a version ${VERSION} sensor recording; update uwbloc`);
        }
        const row = parseRow(line);
        if (row instanceof Uint8Array) bytes.push(row);
        else if (row) waiting.push(row);
        else if (!terminated)
          warn({ code: "capture-cut", message: `${name}: the last line is cut short, and was left out` });
        else if (line !== "")
          throw new InputError(`${name}, line ${firstLineNumber + index}: the recording is damaged`);
      }
      yield Buffer.concat(bytes);
    }
  }

  let rangeCount = 0;
  for await (const ranges of readInner({ name, chunks: pieces() })) {
    const readings: Reading[] = [];
    let taken = 0;
    for (const range of ranges) {
      while (waiting[taken]?.rangeCount <= rangeCount) readings.push(waiting[taken++].sample);
      readings.push(range);
      rangeCount++;
    }
    waiting.splice(0, taken);
    yield readings;
  }
  yield waiting.map(({ sample }) => sample);
}
