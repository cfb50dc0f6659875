/** The flags that give `solve` the logs of other sensors. */
import type { Command } from "commander";
import { UsageError } from "../base/errors.js";
import type { SensorLog } from "../base/merge.js";
import type { Warn } from "../base/types.js";
import { inputName } from "../files/input.js";
import { readSensorLog } from "../files/sensor-log.js";
import { repeated } from "./kits.js";

export interface SensorFlags {
  imu?: string;
  altitude?: string;
  imuTopic?: string[];
  altitudeTopic?: string[];
}

export function addSensorOptions(command: Command): Command {
  return command
    .option("--imu <file>", "fuse this IMU log; needs --method tracker or smoother")
    .option("--altitude <file>", "fuse this log of a rangefinder or a barometer")
    .option("--imu-topic <[tag=]name>", "the IMU's topic, if --imu is a ROS bag; may be repeated", repeated)
    .option("--altitude-topic <[tag=]name>", "the same for --altitude", repeated);
}

export function openSensorLogs(flags: SensorFlags, warn: Warn): SensorLog[] {
  return (["imu", "altitude"] as const).flatMap((sensor) => {
    const [path, topics] = [flags[sensor], flags[`${sensor}Topic`]];
    if (topics && path === undefined) throw new UsageError(`--${sensor}-topic needs the bag, as --${sensor} FILE`);
    return path === undefined
      ? []
      : [{ name: inputName(path), samples: readSensorLog(path, sensor, { topics, warn }) }];
  });
}
