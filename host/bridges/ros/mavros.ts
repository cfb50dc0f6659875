/** MAVROS hands a pose straight to an autopilot, so its topics get only what an autopilot may. */
import { aboutZ, product, rotated } from "../../base/rotation.js";
import type { Fix, Quaternion } from "../../base/types.js";
import type { Address } from "../address.js";
import { nowS } from "../clock.js";
import { checkFitToFly, type Setting } from "../destination.js";
import { radians } from "../mavlink/frames.js";
import { Probation, STALE_AFTER_S } from "../mavlink/rules.js";
import { YawGate } from "../yaw-gate.js";

/** Its plugins' topics, under whatever name the node has. */
const MAVROS_TOPIC = /(^|\/)mavros\/|\/vision_pose\/pose(_cov)?$/;

export type Filter = (fix: Fix, measuredAtS: number) => Fix | undefined;

/** Nothing, for a topic that is not MAVROS's. */
export function mavrosFilter(address: Address, topic: string | undefined, setting: Setting): Filter | undefined {
  const sendsYaw = address.choice("yaw", ["compass", "uwb"]) === "uwb";
  if (topic === undefined || !MAVROS_TOPIC.test(topic)) {
    if (address.text("yaw"))
      throw address.mistake("yaw is only for a topic of MAVROS; other topics get every attitude");
    return undefined;
  }
  checkFitToFly(address, setting, sendsYaw);
  const [probation, yaw] = [new Probation(), new YawGate()];
  const turn = aboutZ(-radians(setting.headingDeg));
  let hasTold = false;
  return (fix, measuredAtS) => {
    if (!hasTold) tell(topic, sendsYaw, setting);
    hasTold = true;
    if (fix.anchorsUsed === 0 || nowS() - measuredAtS > STALE_AFTER_S) return undefined;
    if (!probation.admits(fix, measuredAtS)) return undefined;
    const attitude = sendsYaw ? yaw.attitudeOf(fix) : undefined;
    // A pose cannot say that its attitude is unknown.
    return sendsYaw && !attitude ? undefined : turned({ ...fix, attitude }, turn);
  };
}

/** MAVROS takes x for east and y for north. */
function turned(fix: Fix, turn: Quaternion): Fix {
  const { xM: cos, yM: sin } = rotated(turn, { xM: 1, yM: 0, zM: 0 });
  const velocity = rotated(turn, { xM: fix.vxMPerS ?? 0, yM: fix.vyMPerS ?? 0, zM: 0 });
  return {
    ...fix,
    ...rotated(turn, fix),
    ...(fix.vxMPerS === undefined ? {} : { vxMPerS: velocity.xM, vyMPerS: velocity.yM }),
    sigmaXM: Math.hypot(fix.sigmaXM * cos, fix.sigmaYM * sin),
    sigmaYM: Math.hypot(fix.sigmaXM * sin, fix.sigmaYM * cos),
    attitude: fix.attitude && product(turn, fix.attitude),
  };
}

function tell(topic: string, sendsYaw: boolean, { say, warn }: Setting): void {
  if (sendsYaw) return say?.(`${topic} gets poses only while the yaw is known; carry the vehicle briskly to and fro`);
  const message =
    `MAVROS passes the poses on ${topic} to the autopilot as level and facing east, which they do not measure; ` +
    "never fuse that yaw, nor their height on PX4. A mavlink:// URL to MAVROS's gcs_url has no such fault";
  warn({ code: "mavros-attitude", message });
}
