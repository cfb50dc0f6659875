/** A fix as ROS 2's PoseWithCovarianceStamped, for rosbridge and MCAP. */
import { crc32 } from "../base/crc32.js";
import type { Fix } from "../base/types.js";
import { UNKNOWN_ANGLE_VARIANCE_RAD2 } from "../base/numbers.js";

export const POSE_TYPE = "geometry_msgs/msg/PoseWithCovarianceStamped";
/** The frame that may jump but does not drift (REP 105). */
export const DEFAULT_FRAME = "map";

const DEPENDENCIES = {
  "std_msgs/Header": ["builtin_interfaces/Time stamp", "string frame_id"],
  "builtin_interfaces/Time": ["int32 sec", "uint32 nanosec"],
  "geometry_msgs/PoseWithCovariance": ["geometry_msgs/Pose pose", "float64[36] covariance"],
  "geometry_msgs/Pose": ["geometry_msgs/Point position", "geometry_msgs/Quaternion orientation"],
  "geometry_msgs/Point": ["float64 x", "float64 y", "float64 z"],
  "geometry_msgs/Quaternion": ["float64 x 0", "float64 y 0", "float64 z 0", "float64 w 1"],
};

/** In MCAP's `ros2msg` encoding. */
export const POSE_DEFINITION = [
  "std_msgs/Header header",
  "geometry_msgs/PoseWithCovariance pose",
  ...Object.entries(DEPENDENCIES).flatMap(([name, fields]) => ["=".repeat(80), `MSG: ${name}`, ...fields]),
  "",
].join("\n");

export interface PoseMessage {
  header: { stamp: { sec: number; nanosec: number }; frame_id: string };
  pose: {
    pose: { position: Record<"x" | "y" | "z", number>; orientation: Record<"x" | "y" | "z" | "w", number> };
    covariance: number[];
  };
}

/** An id that ROS would refuse is cleaned, and given a checksum so that it stays apart from its like. */
export function poseTopic(tag: string): string {
  const name = `tag_${tag}`;
  const words: string[] = name.match(/[A-Za-z0-9]+/g) ?? [];
  if (words.join("_") !== name) words.push(crc32(Buffer.from(tag)).toString(16));
  return `/uwbloc/${words.join("_")}/pose`;
}

export function poseMessage(fix: Fix, timeS: number, frame: string): PoseMessage {
  // Whole microseconds, which is all that a double holds of Unix time.
  const timeUs = Math.round(timeS * 1e6);
  const variances = [fix.sigmaXM ** 2, fix.sigmaYM ** 2, fix.sigmaZM ** 2];
  const covariance = new Array<number>(36).fill(0);
  for (let axis = 0; axis < 6; axis++) covariance[axis * 7] = variances[axis] ?? UNKNOWN_ANGLE_VARIANCE_RAD2;
  return {
    header: { stamp: { sec: Math.floor(timeUs / 1e6), nanosec: (timeUs % 1e6) * 1000 }, frame_id: frame },
    pose: {
      pose: { position: { x: fix.xM, y: fix.yM, z: fix.zM }, orientation: { x: 0, y: 0, z: 0, w: 1 } },
      covariance,
    },
  };
}

const LITTLE_ENDIAN_CDR = [0, 1, 0, 0];

export function toCdr({ header, pose }: PoseMessage): Buffer {
  const { position: at, orientation: turn } = pose.pose;
  const doubles = [at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w, ...pose.covariance];
  const frame = Buffer.from(`${header.frame_id}\0`);
  // Alignment counts from after the four bytes that name the encoding.
  const doublesAt = 4 + Math.ceil((12 + frame.length) / 8) * 8;
  const bytes = Buffer.alloc(doublesAt + 8 * doubles.length);
  bytes.set(LITTLE_ENDIAN_CDR);
  bytes.writeInt32LE(header.stamp.sec, 4);
  bytes.writeUInt32LE(header.stamp.nanosec, 8);
  bytes.writeUInt32LE(frame.length, 12);
  bytes.set(frame, 16);
  doubles.forEach((value, index) => bytes.writeDoubleLE(value, doublesAt + 8 * index));
  return bytes;
}
