/** Reads the logs of an IMU and of an altitude sensor. See docs/reference/files.md. */
import type { AltitudeSample, ImuSample, Sample, Warn } from "../base/types.js";
import { openInput } from "./input.js";
import { readSensorTable } from "./sensor-tables.js";

export interface SensorLogOptions {
  warn?: Warn;
}

/** The path `-` is standard input. A log that names no tag gives samples of `ANY_TAG`. */
export async function* readSensorLog(
  path: string,
  sensor: Sample["sensor"],
  { warn = () => {} }: SensorLogOptions = {},
): AsyncGenerator<readonly Sample[]> {
  yield* readSensorTable(openInput(path), sensor, warn);
}

export const readImu = (path: string, options?: SensorLogOptions): AsyncIterable<readonly ImuSample[]> =>
  readSensorLog(path, "imu", options) as AsyncIterable<readonly ImuSample[]>;

export const readAltitude = (path: string, options?: SensorLogOptions): AsyncIterable<readonly AltitudeSample[]> =>
  readSensorLog(path, "altitude", options) as AsyncIterable<readonly AltitudeSample[]>;
