/**
 * Compares what an IMU felt with what the ranges saw, with no filter. Over a few seconds each gives a path. Less its
 * best parabola, which hides the unknown start, tilt and bias, that is a wiggle. The two must match up to a heading.
 */
import { product, rotate, turnBy, upright, NO_ROTATION } from "../../base/rotation.js";
import { Vector } from "../solve/linear.js";
import { LONGEST_STEP_S } from "./imu-stream.js";

export const GRID_S = 0.1;
/** Five seconds hold a manoeuvre, and are too few for a gyroscope's bias to bend the path much. */
export const POINTS = 50;
/** A path is bridged by a straight line across a gap up to this long. */
const MAX_GAP_S = 1.3;
/** About what the ranges' noise leaves in a wiggle. Smaller misfits than this mean nothing. */
const NOISE_M = 0.04;

/** Means over the time since the step before. */
export interface Step {
  timeS: number;
  stepS: number;
  force: Vector;
  rate: Vector;
}

/** Factors for the three axes of force, then of rate. */
export type Scales = readonly number[];
const AS_GIVEN: Scales = [1, 1, 1, 1, 1, 1];

/** Legendre's polynomials up to the second degree, on the grid, each of length 1. */
const PARABOLAS = [0, 1, 2].map((degree) => {
  const meanSquare = (POINTS ** 2 - 1) / 12;
  const values = Array.from(
    { length: POINTS },
    (_, i) => (i - (POINTS - 1) / 2) ** degree - (degree === 2 ? meanSquare : 0),
  );
  const length = Math.hypot(...values);
  return values.map((value) => value / length);
});

export class Wiggle {
  /** The sum of its squares. */
  readonly energyM2: number;

  /** Takes over `path`, which holds x, y and z of each point in turn. */
  constructor(readonly path: Float64Array) {
    for (const parabola of PARABOLAS) {
      for (let axis = 0; axis < 3; axis++) {
        let share = 0;
        for (let i = 0; i < POINTS; i++) share += parabola[i] * path[3 * i + axis];
        for (let i = 0; i < POINTS; i++) path[3 * i + axis] -= share * parabola[i];
      }
    }
    this.energyM2 = path.reduce((sum, value) => sum + value * value, 0);
  }

  /** The logarithm of the mean square by which they differ, at the best heading. */
  misfit({ path: b, energyM2 }: Wiggle): number {
    const a = this.path;
    let along = 0;
    let across = 0;
    let up = 0;
    for (let i = 0; i < a.length; i += 3) {
      along += a[i] * b[i] + a[i + 1] * b[i + 1];
      across += a[i] * b[i + 1] - a[i + 1] * b[i];
      up += a[i + 2] * b[i + 2];
    }
    return logMeanSquare(this.energyM2 + energyM2 - 2 * (Math.sqrt(along * along + across * across) + up));
  }

  /** How much better they fit than two that have nothing in common. */
  likeness(other: Wiggle): number {
    return logMeanSquare(this.energyM2 + other.energyM2) - this.misfit(other);
  }
}

const logMeanSquare = (sumM2: number): number => Math.log(Math.max(0, sumM2) / POINTS + NOISE_M ** 2);

/** Positions in order of time. */
export class Path {
  readonly #timesS: number[] = [];
  readonly #points: Vector[] = [];

  get startS(): number {
    return this.#timesS.at(0) ?? Infinity;
  }

  get endS(): number {
    return this.#timesS.at(-1) ?? -Infinity;
  }

  /** Keeps a copy, unless the last point is so recent that this one adds nothing. */
  add(timeS: number, point: Vector): void {
    if (timeS < this.endS + GRID_S / 4) return;
    this.#timesS.push(timeS);
    this.#points.push(new Vector().copy(point));
  }

  forgetBefore(timeS: number): void {
    const count = this.#countUpTo(timeS);
    this.#timesS.splice(0, count);
    this.#points.splice(0, count);
  }

  /** `undefined` where the path has a hole, or does not reach. `turn` may move each point first. */
  wiggleFrom(startS: number, turn?: (point: Vector) => void): Wiggle | undefined {
    const [timesS, points, point] = [this.#timesS, this.#points, new Vector()];
    const path = new Float64Array(3 * POINTS);
    let next = this.#countUpTo(startS);
    for (let i = 0; i < POINTS; i++) {
      const timeS = startS + i * GRID_S;
      while (timesS[next] < timeS) next++;
      const gapS = timesS[next] - timesS[next - 1];
      if (!(gapS <= MAX_GAP_S)) return undefined;
      const share = (timeS - timesS[next - 1]) / gapS;
      point
        .copy(points[next - 1])
        .scale(1 - share)
        .add(points[next], share);
      turn?.(point);
      path[3 * i] = point.x;
      path[3 * i + 1] = point.y;
      path[3 * i + 2] = point.z;
    }
    return new Wiggle(path);
  }

  /** The wiggle from each point of the grid, with that point's number. */
  *gridWiggles(): Generator<[number, Wiggle]> {
    let index = -Infinity;
    for (const timeS of this.#timesS) {
      for (index = Math.max(index, Math.ceil((timeS - MAX_GAP_S) / GRID_S)); index * GRID_S <= timeS; index++) {
        const wiggle = this.wiggleFrom(index * GRID_S);
        if (wiggle) yield [index, wiggle];
      }
    }
  }

  #countUpTo(timeS: number): number {
    let [low, high] = [0, this.#timesS.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#timesS[middle] <= timeS) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** The steps must reach from before `startS` to after the wiggle's end. */
export function feltWiggle(steps: readonly Step[], startS: number, scales: Scales): Wiggle | undefined {
  const [position, velocity, force, meanForce] = [new Vector(), new Vector(), new Vector(), new Vector()];
  const path = new Path();
  let attitude = NO_ROTATION;
  for (const step of steps) {
    const { stepS, rate } = step;
    const half = turnBy(
      (scales[3] * rate.x * stepS) / 2,
      (scales[4] * rate.y * stepS) / 2,
      (scales[5] * rate.z * stepS) / 2,
    );
    const midway = product(attitude, half);
    attitude = product(midway, half);
    rotate(midway, force.set(scales[0] * step.force.x, scales[1] * step.force.y, scales[2] * step.force.z));
    position.add(velocity, stepS).add(force, stepS ** 2 / 2);
    velocity.add(force, stepS);
    meanForce.add(force, stepS);
    path.add(step.timeS, position);
  }
  const level = upright(meanForce);
  return path.wiggleFrom(startS, (point) => rotate(level, point));
}

/** A wiggle of the IMU, from a time on its own clock. */
export interface Stretch {
  startS: number;
  steps: Step[];
  wiggle: Wiggle;
}

/** Faster samples are averaged, as a wiggle does not resolve them. */
const LEAST_STEP_S = 0.024;
/** Lets the steps reach past both ends of a wiggle. */
const MARGIN_S = 0.1;

/** Cuts an IMU's steps into stretches that overlap by half. */
export class Stretcher {
  #steps: Step[] = [];
  #open: Step | undefined;

  /** Returns the stretch that the step completes. */
  add({ timeS, stepS, force, rate }: Step): Stretch | undefined {
    if (!(stepS <= LONGEST_STEP_S)) {
      [this.#steps, this.#open] = [[], undefined];
      return undefined;
    }
    const open = (this.#open ??= { timeS, stepS: 0, force: new Vector(), rate: new Vector() });
    const share = stepS / (open.stepS += stepS);
    open.force.scale(1 - share).add(force, share);
    open.rate.scale(1 - share).add(rate, share);
    open.timeS = timeS;
    if (open.stepS < LEAST_STEP_S) return undefined;
    this.#open = undefined;
    const steps = this.#steps;
    steps.push(open);
    // On the grid, so that all stretches meet the same wiggles of the ranges' path.
    const startS = GRID_S * Math.ceil((steps[0].timeS + MARGIN_S) / GRID_S);
    if (timeS < startS + POINTS * GRID_S) return undefined;
    this.#steps = steps.slice(steps.length >> 1);
    const wiggle = feltWiggle(steps, startS, AS_GIVEN);
    return wiggle && { startS, steps, wiggle };
  }
}
