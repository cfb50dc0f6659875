/** The inertial filter's states, and how their errors grow in one step of the IMU. */
import { rotate } from "../../base/rotation.js";
import type { Quaternion } from "../../base/types.js";
import { Vector } from "../solve/linear.js";
import type { Gaussian } from "../solve/tracker/gaussian.js";

/** The first of three. Position and velocity are the IMU's, and the attitude's error is a turn about the site's axes. */
export const POSITION = 0;
export const VELOCITY = 3;
export const TURN = 6;
export const YAW = TURN + 2;
export const FORCE_BIAS = 9;
export const RATE_BIAS = 12;
/** How much later than the ranges the IMU's samples are stamped. */
export const LATENCY = 15;
export const INERTIAL_STATES = 16;

export class Transition {
  /** The IMU's axes, in the site's. */
  readonly #x: Vector;
  readonly #y: Vector;
  readonly #z: Vector;

  /** `force` is in the site's axes. `yawShare` is the share of its level part that is taken to show the heading. */
  constructor(
    attitude: Quaternion,
    private readonly force: Vector,
    private readonly yawShare: number,
    private readonly stepS: number,
  ) {
    this.#x = rotate(attitude, new Vector().set(1, 0, 0));
    this.#y = rotate(attitude, new Vector().set(0, 1, 0));
    this.#z = rotate(attitude, new Vector().set(0, 0, 1));
  }

  /** Carries the covariance forward. */
  advance({ covariance, capacity, size }: Gaussian): void {
    for (let column = 0; column < size; column++) this.#apply(covariance, column, capacity);
    for (let row = 0; row < FORCE_BIAS; row++) this.#apply(covariance, row * capacity, 1);
    for (let row = 0; row < FORCE_BIAS; row++) {
      for (let i = row + 1; i < size; i++) covariance[i * capacity + row] = covariance[row * capacity + i];
    }
  }

  /** Takes a smoother back across the step. */
  retrace({ mean, covariance, capacity, size }: Gaussian): void {
    this.#applyTransposed(mean, 0, 1);
    for (let column = 0; column < size; column++) this.#applyTransposed(covariance, column, capacity);
    for (let row = 0; row < size; row++) this.#applyTransposed(covariance, row * capacity, 1);
  }

  /** To the vector that starts at `at`, and has its members `stride` apart. */
  #apply(values: Float64Array, at: number, stride: number): void {
    const { force, stepS } = this;
    const x = this.#x;
    const y = this.#y;
    const z = this.#z;
    const p = at + POSITION * stride;
    const v = at + VELOCITY * stride;
    const t = at + TURN * stride;
    const a = at + FORCE_BIAS * stride;
    const g = at + RATE_BIAS * stride;
    const second = stride;
    const third = 2 * stride;
    const yaw = this.yawShare * values[t + third];
    const dx =
      values[t + second] * force.z -
      yaw * force.y -
      (x.x * values[a] + y.x * values[a + second] + z.x * values[a + third]);
    const dy =
      yaw * force.x - values[t] * force.z - (x.y * values[a] + y.y * values[a + second] + z.y * values[a + third]);
    const dz =
      values[t] * force.y -
      values[t + second] * force.x -
      (x.z * values[a] + y.z * values[a + second] + z.z * values[a + third]);
    values[p] += (values[v] + (dx * stepS) / 2) * stepS;
    values[p + second] += (values[v + second] + (dy * stepS) / 2) * stepS;
    values[p + third] += (values[v + third] + (dz * stepS) / 2) * stepS;
    values[v] += dx * stepS;
    values[v + second] += dy * stepS;
    values[v + third] += dz * stepS;
    values[t] -= (x.x * values[g] + y.x * values[g + second] + z.x * values[g + third]) * stepS;
    values[t + second] -= (x.y * values[g] + y.y * values[g + second] + z.y * values[g + third]) * stepS;
    values[t + third] -= (x.z * values[g] + y.z * values[g + second] + z.z * values[g + third]) * stepS;
  }

  #applyTransposed(values: Float64Array, at: number, stride: number): void {
    const { force, stepS } = this;
    const x = this.#x;
    const y = this.#y;
    const z = this.#z;
    const p = at + POSITION * stride;
    const v = at + VELOCITY * stride;
    const t = at + TURN * stride;
    const a = at + FORCE_BIAS * stride;
    const g = at + RATE_BIAS * stride;
    const second = stride;
    const third = 2 * stride;
    const dx = (values[v] + (values[p] * stepS) / 2) * stepS;
    const dy = (values[v + second] + (values[p + second] * stepS) / 2) * stepS;
    const dz = (values[v + third] + (values[p + third] * stepS) / 2) * stepS;
    values[g] -= (x.x * values[t] + x.y * values[t + second] + x.z * values[t + third]) * stepS;
    values[g + second] -= (y.x * values[t] + y.y * values[t + second] + y.z * values[t + third]) * stepS;
    values[g + third] -= (z.x * values[t] + z.y * values[t + second] + z.z * values[t + third]) * stepS;
    values[a] -= x.x * dx + x.y * dy + x.z * dz;
    values[a + second] -= y.x * dx + y.y * dy + y.z * dz;
    values[a + third] -= z.x * dx + z.y * dy + z.z * dz;
    values[t] += dz * force.y - dy * force.z;
    values[t + second] += dx * force.z - dz * force.x;
    values[t + third] += this.yawShare * (dy * force.x - dx * force.y);
    values[v] += values[p] * stepS;
    values[v + second] += values[p + second] * stepS;
    values[v + third] += values[p + third] * stepS;
  }
}
