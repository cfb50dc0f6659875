/** The values of an IMU or of an altitude sensor in a ROS message. */
import { barometer } from "../../base/barometer.js";
import type { AltitudeSample, ImuSample, Sample } from "../../base/types.js";
import { type Fields, isFields } from "../message-ranges.js";

interface MessageType {
  type: string;
  /** The names of its fields, or their paths, such as `point.z`. */
  fields: readonly string[];
}

export type SensorValues = Omit<ImuSample, "timeS" | "tag"> | Omit<AltitudeSample, "timeS" | "tag">;

/** One way in which messages hold a sensor's values. */
export interface SensorForm {
  fits(message: MessageType): boolean;
  /** Makes the reader of one topic's messages, which gives `undefined` for one with no reading. */
  reader(): (fields: Fields) => SensorValues | undefined;
  /** Other things look the same, so it is read only from a topic that the user names. */
  needsName?: boolean;
}

const has = ({ fields }: MessageType, name: string): boolean =>
  fields.some((field) => `${field}.`.startsWith(`${name}.`));
const toVector = (value: unknown): number[] =>
  (isFields(value) ? [value.x, value.y, value.z] : Array.from(value as number[])).map(Number);
const altitude = (zM: number): SensorValues | undefined =>
  Number.isFinite(zM) ? { sensor: "altitude", zM } : undefined;

function imuForm(force: string, rate: string): SensorForm {
  const read = (fields: Fields): SensorValues | undefined => {
    const [forces, rates] = [toVector(fields[force]), toVector(fields[rate])];
    // ROS marks a part that is not measured with a variance of -1. A module with no IMU sends zeros.
    const isAbsent = [force, rate].some((name) => (fields[`${name}_covariance`] as number[] | undefined)?.[0] === -1);
    if (isAbsent || forces.every((value) => value === 0) || ![...forces, ...rates].every(Number.isFinite))
      return undefined;
    const [[axMPerS2, ayMPerS2, azMPerS2], [gxRadPerS, gyRadPerS, gzRadPerS]] = [forces, rates];
    return { sensor: "imu", axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS };
  };
  return { fits: (message) => has(message, force) && has(message, rate), reader: () => read };
}

/** A rangefinder that hears no echo reports a distance beyond its limits. */
function rangefinderForm(distance: string, least: string, most: string): SensorForm {
  const read = (fields: Fields): SensorValues | undefined => {
    const [zM, leastM, mostM] = [distance, least, most].map((name) => Number(fields[name]));
    return zM < leastM || (mostM > 0 && zM > mostM) ? undefined : altitude(zM);
  };
  return { fits: (message) => has(message, distance) && has(message, most), reader: () => read };
}

const BAROMETER: SensorForm = {
  fits: (message) => has(message, "fluid_pressure"),
  reader() {
    const heightM = barometer();
    return ({ fluid_pressure: pressure }) => altitude(heightM(Number(pressure)));
  },
};

function heightForm(path: string, needsName = false): SensorForm {
  const read = (fields: Fields): SensorValues | undefined =>
    altitude(Number(path.split(".").reduce<unknown>((value, name) => (value as Fields)[name], fields)));
  return {
    fits: ({ fields, type }) =>
      fields.includes(path) && !/Array$|^sensor_msgs\/(?:NavSatFix|\w*Image|CameraInfo|PointCloud)/.test(type),
    reader: () => read,
    needsName,
  };
}

/** The earlier form wins: those of ROS, then PX4's, then LinkTrack's or MAVROS's. */
const FORMS: Record<Sample["sensor"], SensorForm[]> = {
  imu: [
    imuForm("linear_acceleration", "angular_velocity"),
    imuForm("accelerometer_m_s2", "gyro_rad"),
    imuForm("imu_acc_3d", "imu_gyro_3d"),
  ],
  altitude: [
    rangefinderForm("range", "min_range", "max_range"),
    rangefinderForm("current_distance", "min_distance", "max_distance"),
    BAROMETER,
    ...["monotonic", "altitude", "height", "dis", "distance", "range", "data", "point.z", "vector.z"].map((path) =>
      heightForm(path, true),
    ),
  ],
};

/** `isNamed` says that the user has named the topic as this sensor's. */
export function findSensorForm(
  sensor: Sample["sensor"],
  message: MessageType,
  isNamed: boolean,
): SensorForm | undefined {
  return FORMS[sensor].find((form) => form.fits(message) && (isNamed || !form.needsName));
}
