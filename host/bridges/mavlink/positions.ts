/** A fix as the message that an autopilot fuses. */
import { common } from "node-mavlink";
import { UNKNOWN_ANGLE_VARIANCE_RAD2 } from "../../base/numbers.js";
import type { Fix } from "../../base/types.js";
import { stampUs } from "./boot-clock.js";
import { create } from "./codec.js";
import { radians, toNed } from "./frames.js";
import type { Autopilot } from "./roll.js";

/** The tracker's velocity is off by about this on recorded flights. A fix does not carry its own figure. */
export const VELOCITY_SIGMA_M_PER_S = 0.3;

export interface Sample {
  fix: Fix;
  /** Local time. */
  measuredAtS: number;
  /** The compass bearing of the site's y axis. */
  headingDeg: number;
  resetCount: number;
}

/** The upper triangle of a 6 × 6 matrix, row by row, of which the last three states are not measured. */
function covariance(north: number, northEast: number, east: number, down: number): number[] {
  const unknown = UNKNOWN_ANGLE_VARIANCE_RAD2;
  // prettier-ignore
  return [
    north, northEast, 0, 0, 0, 0,
    east, 0, 0, 0, 0,
    down, 0, 0, 0,
    unknown, 0, 0,
    unknown, 0,
    unknown,
  ];
}

function poseCovariance({ fix, headingDeg }: Sample): number[] {
  const [cos, sin] = [Math.cos(radians(headingDeg)), Math.sin(radians(headingDeg))];
  const [xM2, yM2] = [fix.sigmaXM ** 2, fix.sigmaYM ** 2];
  // A 2D fix has no variance in height. Zero would claim a perfect height, and ArduPilot adds a large one to x and y's.
  const downM2 = fix.sigmaZM ** 2 || Math.max(xM2, yM2);
  return covariance(yM2 * cos ** 2 + xM2 * sin ** 2, (yM2 - xM2) * sin * cos, xM2 * cos ** 2 + yM2 * sin ** 2, downM2);
}

export function visionPosition(sample: Sample): common.VisionPositionEstimate {
  const [x, y, z] = toNed(sample.fix, sample.headingDeg);
  return create(common.VisionPositionEstimate, {
    usec: stampUs(sample.measuredAtS),
    ...{ x, y, z },
    // Zeros would pass for a level attitude, by which PX4 would turn the position.
    ...{ roll: NaN, pitch: NaN, yaw: NaN },
    covariance: poseCovariance(sample),
    resetCounter: sample.resetCount & 0xff,
  });
}

const { LOCAL_NED, LOCAL_FRD, BODY_FRD } = common.MavFrame;
const WITHOUT_ATTITUDE = { frameId: LOCAL_NED, childFrameId: LOCAL_NED, q: [NaN, NaN, NaN, NaN] };
/**
 * ArduPilot drops all other frames, and turns the velocity by the quaternion, so it is sent one that turns nothing.
 * PX4 must never get this form: it would turn the position by its own yaw.
 */
const FOR_ARDUPILOT = { frameId: LOCAL_FRD, childFrameId: BODY_FRD, q: [1, 0, 0, 0] };

export function odometry(sample: Sample, make: Autopilot["make"] | undefined): common.Odometry {
  const { fix, headingDeg } = sample;
  const [x, y, z] = toNed(fix, headingDeg);
  const [vx, vy, vz] = toNed({ xM: fix.vxMPerS ?? NaN, yM: fix.vyMPerS ?? NaN, zM: fix.vzMPerS ?? NaN }, headingDeg);
  const variance = VELOCITY_SIGMA_M_PER_S ** 2;
  return create(common.Odometry, {
    timeUsec: stampUs(sample.measuredAtS),
    ...(make === "ArduPilot" ? FOR_ARDUPILOT : WITHOUT_ATTITUDE),
    ...{ x, y, z, vx, vy, vz },
    ...{ rollspeed: NaN, pitchspeed: NaN, yawspeed: NaN },
    poseCovariance: poseCovariance(sample),
    velocityCovariance: covariance(variance, 0, variance, variance),
    resetCounter: sample.resetCount & 0xff,
    // Of the types that PX4 passes to its estimator, the one that keeps the covariance and claims least.
    estimatorType: common.MavEstimatorType.VISION,
  });
}
