/** Reads the logs of an IMU and of an altitude sensor. See docs/reference/files.md. */
import type { AltitudeSample, ImuSample, Sample, Warn } from "../base/types.js";
import { openUnlessBag } from "./bag/kind.js";
import { readSensorTable } from "./sensor-tables.js";
import { spreadWholeSeconds } from "./whole-seconds.js";

export interface SensorLogOptions {
  /** Of a ROS bag, each as `TOPIC` or `TAG=TOPIC`. Default: its only topic of that sensor. */
  topics?: readonly string[];
  warn?: Warn;
}

/** The path `-` is standard input. A log that names no tag gives samples of `ANY_TAG`. */
export async function* readSensorLog(
  path: string,
  sensor: Sample["sensor"],
  { topics, warn = () => {} }: SensorLogOptions = {},
): AsyncGenerator<readonly Sample[]> {
  const input = await openUnlessBag(path);
  if (!input) return yield* (await import("./bag/sensors.js")).readBagSamples(path, sensor, topics, warn);
  if (topics)
    warn({ code: "unused-flag", message: `--${sensor}-topic has no effect on ${input.name}, which is no ROS bag` });
  yield* spreadWholeSeconds(readSensorTable(input, sensor, warn), input.name, warn);
}

export const readImu = (path: string, options?: SensorLogOptions): AsyncIterable<readonly ImuSample[]> =>
  readSensorLog(path, "imu", options) as AsyncIterable<readonly ImuSample[]>;

export const readAltitude = (path: string, options?: SensorLogOptions): AsyncIterable<readonly AltitudeSample[]> =>
  readSensorLog(path, "altitude", options) as AsyncIterable<readonly AltitudeSample[]>;
