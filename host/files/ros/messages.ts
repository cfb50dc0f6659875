/** Fixes and anchors as ROS messages, for rosbridge and MCAP. See docs/use/ros.md. */
import { crc32 } from "../../base/crc32.js";
import { UNKNOWN_ANGLE_VARIANCE_RAD2 } from "../../base/numbers.js";
import { inverse, NO_ROTATION, rotated, TILT_SIGMA_RAD } from "../../base/rotation.js";
import type { Anchor, Fix, Point } from "../../base/types.js";

/** The frame that may jump but does not drift (REP 105). */
export const DEFAULT_FRAME = "map";

export type RosVersion = 1 | 2;
export type Stamp = { sec: number; nanosec: number } | { secs: number; nsecs: number };
export interface Header {
  stamp: Stamp;
  frame_id: string;
}

/** As ROS 1 spells it: `package/Name`. */
export type RosType = `${string}/${string}`;
export const typeName = (type: RosType, version: RosVersion): string =>
  version === 1 ? type : type.replace("/", "/msg/");

/** In whole microseconds, which is all that a double holds of Unix time. */
export function headerAt(timeS: number, frame: string, version: RosVersion): Header {
  const timeUs = Math.round(timeS * 1e6);
  const [sec, nanosec] = [Math.floor(timeUs / 1e6), (timeUs % 1e6) * 1000];
  return { stamp: version === 1 ? { secs: sec, nsecs: nanosec } : { sec, nanosec }, frame_id: frame };
}

/** An id that ROS would refuse is cleaned, and given a checksum so that it stays apart from its like. */
export function tagFrame(tag: string): string {
  const name = `tag_${tag}`;
  const words: string[] = name.match(/[A-Za-z0-9]+/g) ?? [];
  if (words.join("_") !== name) words.push(crc32(Buffer.from(tag)).toString(16));
  return words.join("_");
}

const xyz = ({ xM: x, yM: y, zM: z }: Point): object => ({ x, y, z });
const poseOf = (at: Point & Pick<Fix, "attitude">): object => ({
  position: xyz(at),
  orientation: at.attitude ?? NO_ROTATION,
});

function diagonal(variances: readonly number[]): number[] {
  const matrix = new Array<number>(36).fill(0);
  variances.forEach((variance, axis) => (matrix[axis * 7] = variance));
  return matrix;
}

function poseWithCovariance(fix: Fix): object {
  const unknown = UNKNOWN_ANGLE_VARIANCE_RAD2;
  const tilt = fix.attitude ? TILT_SIGMA_RAD ** 2 : unknown;
  const yaw = fix.attitude && fix.sigmaYawRad !== undefined ? fix.sigmaYawRad ** 2 : unknown;
  return {
    pose: poseOf(fix),
    covariance: diagonal([fix.sigmaXM ** 2, fix.sigmaYM ** 2, fix.sigmaZM ** 2, tilt, tilt, yaw]),
  };
}

/** The tracker's velocity is off by about this on recorded flights. A fix does not carry its own figure. */
const VELOCITY_SIGMA_M_PER_S = 0.3;
/** ROS has no mark for a speed that is not measured, and takes a variance of 0 for a perfect one. */
const UNKNOWN_SPEED_VARIANCE = 1e6;

/** ROS gives a twist in the moving frame's own axes. */
function twistOf({ vxMPerS, vyMPerS = 0, vzMPerS = 0, attitude = NO_ROTATION }: Fix): object {
  const linear = xyz(rotated(inverse(attitude), { xM: vxMPerS ?? 0, yM: vyMPerS, zM: vzMPerS }));
  const unknown = UNKNOWN_SPEED_VARIANCE;
  const variance = vxMPerS === undefined ? unknown : VELOCITY_SIGMA_M_PER_S ** 2;
  const covariance = diagonal([variance, variance, variance, unknown, unknown, unknown]);
  return { twist: { linear, angular: { x: 0, y: 0, z: 0 } }, covariance };
}

export interface FixMessage {
  type: RosType;
  topic(tag: string): string;
  of(fix: Fix, header: Header): object;
}

const underTag = (name: string) => (tag: string) => `/uwbloc/${tagFrame(tag)}/${name}`;

export const FIX_MESSAGES = {
  pose: {
    type: "geometry_msgs/PoseWithCovarianceStamped",
    topic: underTag("pose"),
    of: (fix, header) => ({ header, pose: poseWithCovariance(fix) }),
  },
  pose_stamped: {
    type: "geometry_msgs/PoseStamped",
    topic: underTag("pose_stamped"),
    of: (fix, header) => ({ header, pose: poseOf(fix) }),
  },
  odometry: {
    type: "nav_msgs/Odometry",
    topic: underTag("odometry"),
    of: (fix, header) => ({
      header,
      child_frame_id: tagFrame(fix.tag),
      pose: poseWithCovariance(fix),
      twist: twistOf(fix),
    }),
  },
  tf: {
    type: "tf2_msgs/TFMessage",
    topic: () => "/tf",
    of(fix, header) {
      const transform = { translation: xyz(fix), rotation: fix.attitude ?? NO_ROTATION };
      return { transforms: [{ header, child_frame_id: tagFrame(fix.tag), transform }] };
    },
  },
} satisfies Record<string, FixMessage>;

export type MessageName = keyof typeof FIX_MESSAGES;

/** Reads a list such as "pose,tf". Throws what `mistake` makes of a wrong one. */
export function messageNamesIn(
  list = "pose",
  hasVelocity: boolean,
  mistake: (message: string) => Error,
): MessageName[] {
  const names = [...new Set(list.split(",").map((name) => name.trim()))];
  const unknown = names.find((name) => !Object.hasOwn(FIX_MESSAGES, name));
  if (unknown !== undefined) throw mistake(`unknown message "${unknown}"; use ${Object.keys(FIX_MESSAGES).join(", ")}`);
  if (names.includes("odometry") && !hasVelocity) throw mistake("odometry needs a velocity; add --method tracker");
  return names as MessageName[];
}

const MARKER = { add: 0, sphere: 2, text: 9 };
const BALL_M = 0.15;
const LETTER_M = 0.2;
/** Orange shows on RViz's dark ground and on Foxglove's light one. */
const ORANGE = { r: 1, g: 0.5, b: 0, a: 1 };

function markersOf(anchor: Anchor, id: number, header: Header): object[] {
  const marker = (ns: string, type: number, at: Point, sizeM: number, text: string): object => ({
    ...{ header, ns, id, type, action: MARKER.add, pose: poseOf(at), color: ORANGE, text },
    // RViz complains of a text with a width.
    scale: type === MARKER.text ? { x: 0, y: 0, z: sizeM } : { x: sizeM, y: sizeM, z: sizeM },
  });
  return [
    marker("anchors", MARKER.sphere, anchor, BALL_M, ""),
    marker("anchor_ids", MARKER.text, { ...anchor, zM: anchor.zM + LETTER_M }, LETTER_M, anchor.id),
  ];
}

export const ANCHORS_MESSAGE = {
  type: "visualization_msgs/MarkerArray" as RosType,
  topic: "/uwbloc/anchors",
  /** They are repeated, for a viewer that starts late. */
  everyS: 2,
  of: (anchors: readonly Anchor[], header: Header): object => ({
    markers: anchors.flatMap((anchor, index) => markersOf(anchor, index, header)),
  }),
};
