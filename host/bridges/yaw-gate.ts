/** When a fix's attitude is good enough for an autopilot to steer by. No I/O and no clock. */
import type { Fix, Quaternion } from "../base/types.js";

/** Ten degrees, which a position controller bears without circling. */
const OPENS_AT_RAD = 0.175;
/** A hover shows no heading, so σ grows in one. Losing its yaw in the air costs an autopilot more than this error. */
const CLOSES_AT_RAD = 0.35;

export class YawGate {
  isOpen = false;

  /** Sees every fix, and gives its attitude if that may be sent. */
  attitudeOf({ attitude, sigmaYawRad = Infinity }: Fix): Quaternion | undefined {
    this.isOpen = !!attitude && sigmaYawRad < (this.isOpen ? CLOSES_AT_RAD : OPENS_AT_RAD);
    return this.isOpen ? attitude : undefined;
  }
}
