/** The two MAVLink 2 messages that uwbloc sends, and the frame that autopilots want them in. */
import { crc16 } from "../base/crc16.js";
import type { Fix } from "../base/types.js";
import { UNKNOWN_ANGLE_VARIANCE_RAD2 } from "../base/numbers.js";

const START = 0xfd;
const HEADER_BYTES = 10;
const CHECKSUM_BYTES = 2;
const COMPONENT_VISUAL_INERTIAL_ODOMETRY = 197;

const HEARTBEAT = { id: 0, crcExtra: 50 };
const VISION_POSITION_ESTIMATE = { id: 102, crcExtra: 158 };
/** No custom mode; an onboard controller; not an autopilot; no base mode; active; version 3. */
const HEARTBEAT_PAYLOAD = Uint8Array.of(0, 0, 0, 0, 18, 8, 0, 4, 3);
const VISION_PAYLOAD_BYTES = 117;
export const VISION_MESSAGE_BYTES = HEADER_BYTES + VISION_PAYLOAD_BYTES + CHECKSUM_BYTES;

export interface NedPosition {
  northM: number;
  eastM: number;
  downM: number;
  northM2: number;
  northEastM2: number;
  eastM2: number;
  downM2: number;
}

/** `headingDeg` is the compass bearing of the site's y axis. */
export function toNed(fix: Fix, headingDeg: number): NedPosition {
  const headingRad = (headingDeg * Math.PI) / 180;
  const [cos, sin] = [Math.cos(headingRad), Math.sin(headingRad)];
  const [xM2, yM2] = [fix.sigmaXM ** 2, fix.sigmaYM ** 2];
  return {
    northM: fix.yM * cos - fix.xM * sin,
    eastM: fix.xM * cos + fix.yM * sin,
    downM: -fix.zM,
    northM2: yM2 * cos ** 2 + xM2 * sin ** 2,
    northEastM2: (yM2 - xM2) * sin * cos,
    eastM2: xM2 * cos ** 2 + yM2 * sin ** 2,
    // A 2D fix has no variance in height. Zero would claim a perfect height, and ArduPilot adds a large one to x and y's.
    downM2: fix.sigmaZM ** 2 || Math.max(xM2, yM2),
  };
}

export class MavlinkEncoder {
  #sequence = 0;

  constructor(private readonly systemId: number) {}

  heartbeat(): Buffer {
    return this.#frame(HEARTBEAT, HEARTBEAT_PAYLOAD);
  }

  visionPosition(timeS: number, at: NedPosition, resetCount: number): Buffer {
    // Zeros would pass for a level attitude, by which PX4 would turn the position.
    const angles = [NaN, NaN, NaN];
    const unknown = UNKNOWN_ANGLE_VARIANCE_RAD2;
    // prettier-ignore
    const covariance = [
      at.northM2, at.northEastM2, 0, 0, 0, 0,
      at.eastM2, 0, 0, 0, 0,
      at.downM2, 0, 0, 0,
      unknown, 0, 0,
      unknown, 0,
      unknown,
    ];
    const payload = Buffer.alloc(VISION_PAYLOAD_BYTES);
    let offset = payload.writeBigUInt64LE(BigInt(Math.round(timeS * 1e6)));
    for (const value of [at.northM, at.eastM, at.downM, ...angles, ...covariance]) {
      offset = payload.writeFloatLE(value, offset);
    }
    payload[offset] = resetCount & 0xff;
    return this.#frame(VISION_POSITION_ESTIMATE, payload);
  }

  #frame({ id, crcExtra }: typeof HEARTBEAT, payload: Uint8Array): Buffer {
    // MAVLink 2 leaves out trailing zeros.
    const length = payload.findLastIndex((byte) => byte !== 0) + 1;
    const sequence = this.#sequence++ & 0xff;
    const header = [length, 0, 0, sequence, this.systemId, COMPONENT_VISUAL_INERTIAL_ODOMETRY, id, 0, 0];
    const checked = [...header, ...payload.subarray(0, length)];
    const crc = crc16([...checked, crcExtra], 0xffff);
    return Buffer.from([START, ...checked, crc & 0xff, crc >> 8]);
  }
}
