/** Rotations as quaternions, in Hamilton's convention. */
import type { Point, Quaternion } from "./types.js";

export const NO_ROTATION: Quaternion = { w: 1, x: 0, y: 0, z: 0 };

export const inverse = ({ w, x, y, z }: Quaternion): Quaternion => ({ w, x: -x, y: -y, z: -z });

/** Turns by `b`, and then by `a`. */
export const product = (a: Quaternion, b: Quaternion): Quaternion => ({
  w: a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
  x: a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
  y: a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
  z: a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
});

export const aboutZ = (angleRad: number): Quaternion => ({
  ...NO_ROTATION,
  w: Math.cos(angleRad / 2),
  z: Math.sin(angleRad / 2),
});

export function rotated(turn: Quaternion, { xM, yM, zM }: Point): Point {
  const { x, y, z } = product(product(turn, { w: 0, x: xM, y: yM, z: zM }), inverse(turn));
  return { xM: x, yM: y, zM: z };
}

/** In radians: yaw about z, then pitch about the new y, then roll about the new x. */
export const eulerAngles = ({ w, x, y, z }: Quaternion): { roll: number; pitch: number; yaw: number } => ({
  roll: Math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
  pitch: Math.asin(Math.max(-1, Math.min(1, 2 * (w * y - z * x)))),
  yaw: Math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
});

/** The worst error of tilt on recorded flights. A fix does not carry its own figure. */
export const TILT_SIGMA_RAD = (2.5 * Math.PI) / 180;
