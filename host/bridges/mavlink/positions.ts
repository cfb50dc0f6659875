/** A fix as the message that an autopilot fuses. */
import { common } from "node-mavlink";
import { UNKNOWN_ANGLE_VARIANCE_RAD2 } from "../../base/numbers.js";
import { eulerAngles, inverse, NO_ROTATION, rotated, TILT_SIGMA_RAD } from "../../base/rotation.js";
import type { Fix, Quaternion } from "../../base/types.js";
import { stampUs } from "./boot-clock.js";
import { create } from "./codec.js";
import { attitudeToNed, radians, toNed } from "./frames.js";
import type { Autopilot } from "./roll.js";

/**
 * The tracker's velocity is off by about 0.3 m/s, but mostly by lag, so some ten in a row share one error. An
 * autopilot takes each as independent, and ArduCopter told 0.3 rang in height.
 */
export const FUSED_VELOCITY_SIGMA_M_PER_S = 1;

export interface Sample {
  fix: Fix;
  /** Local time. */
  measuredAtS: number;
  /** The compass bearing of the site's y axis. */
  headingDeg: number;
  resetCount: number;
  /** The fix's, if it is to be sent. */
  attitude?: Quaternion;
}

const UNKNOWN_ANGLES = { tilt: UNKNOWN_ANGLE_VARIANCE_RAD2, yaw: UNKNOWN_ANGLE_VARIANCE_RAD2 };

/** The upper triangle of a 6 × 6 matrix, row by row. */
function covariance(
  north: number,
  northEast: number,
  east: number,
  down: number,
  { tilt, yaw } = UNKNOWN_ANGLES,
): number[] {
  // prettier-ignore
  return [
    north, northEast, 0, 0, 0, 0,
    east, 0, 0, 0, 0,
    down, 0, 0, 0,
    tilt, 0, 0,
    tilt, 0,
    yaw,
  ];
}

function poseCovariance({ fix, headingDeg, attitude }: Sample): number[] {
  const [cos, sin] = [Math.cos(radians(headingDeg)), Math.sin(radians(headingDeg))];
  const [xM2, yM2] = [fix.sigmaXM ** 2, fix.sigmaYM ** 2];
  // A 2D fix has no variance in height. Zero would claim a perfect height, and ArduPilot adds a large one to x and y's.
  const downM2 = fix.sigmaZM ** 2 || Math.max(xM2, yM2);
  const angles = attitude && { tilt: TILT_SIGMA_RAD ** 2, yaw: (fix.sigmaYawRad ?? Math.PI) ** 2 };
  return covariance(
    yM2 * cos ** 2 + xM2 * sin ** 2,
    (yM2 - xM2) * sin * cos,
    xM2 * cos ** 2 + yM2 * sin ** 2,
    downM2,
    angles,
  );
}

export function visionPosition(sample: Sample): common.VisionPositionEstimate {
  const { fix, attitude, headingDeg } = sample;
  const [x, y, z] = toNed(fix, headingDeg);
  return create(common.VisionPositionEstimate, {
    usec: stampUs(sample.measuredAtS),
    ...{ x, y, z },
    // Zeros would pass for a level attitude, by which PX4 would turn the position.
    ...(attitude ? eulerAngles(attitudeToNed(attitude, headingDeg)) : { roll: NaN, pitch: NaN, yaw: NaN }),
    covariance: poseCovariance(sample),
    resetCounter: sample.resetCount & 0xff,
  });
}

const { LOCAL_NED, LOCAL_FRD, BODY_FRD } = common.MavFrame;

type Motion = Pick<common.Odometry, "frameId" | "childFrameId" | "q" | "vx" | "vy" | "vz">;

function motionOf({ fix, attitude, headingDeg }: Sample, make: Autopilot["make"] | undefined): Motion {
  const [vx, vy, vz] = toNed({ xM: fix.vxMPerS ?? NaN, yM: fix.vyMPerS ?? NaN, zM: fix.vzMPerS ?? NaN }, headingDeg);
  const turn = attitude && attitudeToNed(attitude, headingDeg);
  if (make !== "ArduPilot") {
    const q = turn ? [turn.w, turn.x, turn.y, turn.z] : [NaN, NaN, NaN, NaN];
    return { frameId: LOCAL_NED, childFrameId: LOCAL_NED, q, vx, vy, vz };
  }
  // ArduPilot drops all other frames, and turns the velocity by the quaternion, so with no attitude it is sent one
  // that turns nothing. PX4 must never get this form: it would turn the position by its own yaw.
  const { w, x, y, z } = turn ?? NO_ROTATION;
  const { xM, yM, zM } = rotated(inverse({ w, x, y, z }), { xM: vx, yM: vy, zM: vz });
  return { frameId: LOCAL_FRD, childFrameId: BODY_FRD, q: [w, x, y, z], vx: xM, vy: yM, vz: zM };
}

export function odometry(sample: Sample, make: Autopilot["make"] | undefined): common.Odometry {
  const [x, y, z] = toNed(sample.fix, sample.headingDeg);
  const variance = FUSED_VELOCITY_SIGMA_M_PER_S ** 2;
  return create(common.Odometry, {
    timeUsec: stampUs(sample.measuredAtS),
    ...{ x, y, z },
    ...motionOf(sample, make),
    ...{ rollspeed: NaN, pitchspeed: NaN, yawspeed: NaN },
    poseCovariance: poseCovariance(sample),
    velocityCovariance: covariance(variance, 0, variance, variance),
    resetCounter: sample.resetCount & 0xff,
    // Of the types that PX4 passes to its estimator, the one that keeps the covariance and claims least.
    estimatorType: common.MavEstimatorType.VISION,
  });
}
