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

interface Triple {
  x: number;
  y: number;
  z: number;
}

export function normalised({ w, x, y, z }: Quaternion): Quaternion {
  const length = Math.sqrt(w * w + x * x + y * y + z * z);
  return { w: w / length, x: x / length, y: y / length, z: z / length };
}

/** The rotation about the vector, by its length in radians. */
export function turnBy(x: number, y: number, z: number): Quaternion {
  const turnRad = Math.sqrt(x * x + y * y + z * z);
  const factor = turnRad > 0 ? Math.sin(turnRad / 2) / turnRad : 0;
  return { w: Math.cos(turnRad / 2), x: factor * x, y: factor * y, z: factor * z };
}

/** Turns the vector in place. */
export function rotate<T extends Triple>(q: Quaternion, vector: T): T {
  const { x, y, z } = vector;
  const tx = 2 * (q.y * z - q.z * y);
  const ty = 2 * (q.z * x - q.x * z);
  const tz = 2 * (q.x * y - q.y * x);
  vector.x = x + q.w * tx + q.y * tz - q.z * ty;
  vector.y = y + q.w * ty + q.z * tx - q.x * tz;
  vector.z = z + q.w * tz + q.x * ty - q.y * tx;
  return vector;
}

/** The least rotation that makes the vector point along z. */
export function upright({ x, y, z }: Triple): Quaternion {
  const level = Math.hypot(x, y);
  const turnRad = Math.atan2(level, z);
  return level > 0 ? turnBy((turnRad * y) / level, (-turnRad * x) / level, 0) : turnBy(turnRad, 0, 0);
}

/** From 0 to π. */
export const angleRad = ({ w, x, y, z }: Quaternion): number => 2 * Math.atan2(Math.hypot(x, y, z), Math.abs(w));

/** Of at least one rotation, each with its weight. It is close to the true mean while they are close to each other. */
export function meanRotation(turns: readonly Quaternion[], weights: readonly number[] = []): Quaternion {
  const sum = { w: 0, x: 0, y: 0, z: 0 };
  for (const [index, { w, x, y, z }] of turns.entries()) {
    // A quaternion and its negative are one rotation.
    const factor = (weights[index] ?? 1) * (w * sum.w + x * sum.x + y * sum.y + z * sum.z < 0 ? -1 : 1);
    Object.assign(sum, { w: sum.w + factor * w, x: sum.x + factor * x, y: sum.y + factor * y, z: sum.z + factor * z });
  }
  return normalised(sum);
}

/** Of a 3 × 3 rotation matrix, by rows. */
export function rotationOfMatrix([[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]]: number[][]): Quaternion {
  // Each row is the quaternion times four times one of its own parts. The largest part gives the best.
  const rows = [
    [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
    [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
    [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
    [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
  ];
  const best = rows.reduce((most, row, index) => (row[index] > rows[most][most] ? index : most), 0);
  const [w, x, y, z] = rows[best];
  return normalised({ w, x, y, z });
}

/** Room for a quaternion that is rounded to two decimals. */
const QUATERNION_TOLERANCE = 0.02;

/** What a file gives as an attitude, if it is one: some write zeros where there is none. */
export function asRotation({ w = NaN, x = NaN, y = NaN, z = NaN }: Partial<Quaternion>): Quaternion | undefined {
  return Math.abs(Math.hypot(w, x, y, z) - 1) < QUATERNION_TOLERANCE ? normalised({ w, x, y, z }) : undefined;
}

/** How far `a` is from `b`: by how much it leans the z axis, and its turn about that axis, from −π to π. */
export function tiltAndYawRad(a: Quaternion, b: Quaternion): [number, number] {
  const { w, x, y, z } = product(a, inverse(b));
  return [2 * Math.asin(Math.min(1, Math.hypot(x, y))), 2 * Math.atan2(w < 0 ? -z : z, Math.abs(w))];
}

export function rotated(turn: Quaternion, { xM, yM, zM }: Point): Point {
  const { x, y, z } = rotate(turn, { x: xM, y: yM, z: zM });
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
