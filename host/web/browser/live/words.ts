/** How the page writes its figures. None is ever "-0". */
import { degrees, fixed } from "../../../base/numbers.js";
import { eulerAngles } from "../../../base/rotation.js";
import type { NodeRow } from "../../live/messages.js";

export const NONE = "–";

const inDegrees = (angleRad: number): string => `${fixed(degrees(angleRad), 0)}°`;

export const inCm = (valueM?: number): string => (valueM === undefined ? NONE : `${fixed(valueM * 100, 1)} cm`);

export function ago(timeS?: number): string {
  if (timeS === undefined) return "never";
  if (timeS < 1) return "now";
  return timeS < 120 ? `${timeS.toFixed(0)} s ago` : `${(timeS / 60).toFixed(0)} min ago`;
}

export function describePlace({ position, errorM, attitude, sigmaYawRad = 0 }: NodeRow): string {
  if (!position) return "";
  const parts = [`At ${[position.xM, position.yM, position.zM].map((valueM) => fixed(valueM, 2)).join(", ")} m`];
  if (errorM !== undefined) parts.push(`error ${inCm(errorM)}`);
  if (attitude) {
    const { roll, pitch, yaw } = eulerAngles(attitude);
    parts.push(`roll ${inDegrees(roll)}, pitch ${inDegrees(pitch)}, yaw ${inDegrees(yaw)} ± ${inDegrees(sigmaYawRad)}`);
  }
  return parts.join("; ");
}
