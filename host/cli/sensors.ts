/** The flags that give `solve` the logs of other sensors. */
import type { Command } from "commander";
import { UsageError } from "../base/errors.js";
import { type SensorLog, shifted } from "../base/merge.js";
import type { Fix, Warn } from "../base/types.js";
import { findImuOffsetS } from "../estimate/fusion/find-offset.js";
import { inputName } from "../files/input.js";
import { readSensorLog } from "../files/sensor-log.js";
import { parseNumber, repeated } from "./options.js";
import { printWarning } from "./warnings.js";

export interface SensorFlags {
  imu?: string;
  altitude?: string;
  imuOffset?: number | "auto";
  imuTopic?: string[];
  altitudeTopic?: string[];
}

export function addSensorOptions(command: Command): Command {
  return command
    .option("--imu <file>", "fuse this IMU log, by the method tracker or smoother")
    .option("--imu-offset <seconds>", "add this to the IMU's times; auto finds it", (text) =>
      text === "auto" ? text : parseNumber(text),
    )
    .option("--altitude <file>", "fuse this log of a rangefinder or a barometer")
    .option("--imu-topic <[tag=]name>", "the IMU's topic, if --imu is a ROS bag; may be repeated", repeated)
    .option("--altitude-topic <[tag=]name>", "the same for --altitude", repeated);
}

/** `solveRanges` solves the log from its ranges alone, for `--imu-offset auto`. */
export async function imuOffsetOf(
  flags: SensorFlags,
  solveRanges: () => AsyncIterable<readonly Fix[]>,
): Promise<number> {
  const { imu, imuOffset, imuTopic: topics } = flags;
  if (imuOffset === undefined) return 0;
  if (imu === undefined) throw new UsageError("--imu-offset needs --imu FILE");
  if (imuOffset !== "auto") return imuOffset;
  const offsetS = await findImuOffsetS(solveRanges(), readSensorLog(imu, "imu", { topics }), printWarning);
  console.error(`Found the IMU's clock offset: --imu-offset ${offsetS.toFixed(3)}`);
  return offsetS;
}

export function openSensorLogs(flags: SensorFlags, offsetS: number, warn: Warn): SensorLog[] {
  return (["imu", "altitude"] as const).flatMap((sensor) => {
    const [path, topics] = [flags[sensor], flags[`${sensor}Topic`]];
    if (topics && path === undefined) throw new UsageError(`--${sensor}-topic needs the bag, as --${sensor} FILE`);
    if (path === undefined) return [];
    const samples = readSensorLog(path, sensor, { topics, warn });
    // One file has one clock.
    return [
      { name: inputName(path), samples: path === flags.imu && offsetS !== 0 ? shifted(samples, offsetS) : samples },
    ];
  });
}
