/** The flags that give `solve` the logs of other sensors. */
import type { Command } from "commander";
import type { SensorLog } from "../base/merge.js";
import type { Warn } from "../base/types.js";
import { inputName } from "../files/input.js";
import { readSensorLog } from "../files/sensor-log.js";

export interface SensorFlags {
  imu?: string;
  altitude?: string;
}

export function addSensorOptions(command: Command): Command {
  return command
    .option("--imu <file>", "fuse this IMU log; needs --method tracker or smoother")
    .option("--altitude <file>", "fuse this log of a rangefinder or a barometer");
}

export function openSensorLogs(flags: SensorFlags, warn: Warn): SensorLog[] {
  return (["imu", "altitude"] as const).flatMap((sensor) => {
    const path = flags[sensor];
    return path === undefined ? [] : [{ name: inputName(path), samples: readSensorLog(path, sensor, { warn }) }];
  });
}
