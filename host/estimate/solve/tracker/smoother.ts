/**
 * The `smoother` method: the tracker, then a backward pass over its steps. This is the modified Bryson-Frazier form of
 * the Rauch-Tung-Striebel smoother, which inverts no matrix and keeps one vector for each measurement.
 */
import type { Fix } from "../../../base/types.js";
import { Vector } from "../linear.js";
import type { Region } from "../region.js";
import type { Journal } from "./filter.js";
import { Gaussian, type SparseRow } from "./gaussian.js";
import type { LookAhead } from "./look-ahead.js";
import { AXES, positionState, STATES_PER_AXIS, transition, velocityState } from "./motion.js";
import { TrackerMethod, UNSEEN_ERROR_M } from "./tracker.js";

/**
 * Carries what later measurements say about the state back across one of the filter's steps. With that as the vector
 * λ and the matrix Λ, the smoothed state is x + Pλ and its covariance P − PΛP.
 */
type Step = (later: Gaussian) => void;

const matrix = new Float64Array(STATES_PER_AXIS ** 2);
const transposed = new Float64Array(STATES_PER_AXIS ** 2);
const point = new Vector();

function copy(values: ArrayLike<number>, start: number, length: number): number[] {
  const result = new Array<number>(length);
  for (let i = 0; i < length; i++) result[i] = values[start + i];
  return result;
}

function dot(short: readonly number[], values: ArrayLike<number>, start = 0): number {
  let sum = 0;
  for (let i = 0; i < short.length; i++) sum += short[i] * values[start + i];
  return sum;
}

export class SmootherMethod extends TrackerMethod implements Journal {
  readonly #steps: Step[] = [];
  /** For each fix that is held, the count of steps up to and including its own. */
  #fixEnds: number[] = [];
  readonly #spread: Float64Array;

  constructor(
    region: Region,
    private readonly lookAhead: LookAhead,
  ) {
    super(region);
    this.filter.journal = this;
    this.#spread = new Float64Array(this.filter.state.capacity);
  }

  advanced(stepS: number): void {
    this.#steps.push((later) => {
      for (let axis = 0; axis < AXES; axis++) {
        transition(axis, stepS, matrix);
        for (let i = 0; i < matrix.length; i++) transposed[i] = matrix[3 * (i % 3) + Math.floor(i / 3)];
        later.transform(positionState(axis), transposed);
      }
    });
  }

  scaled(state: number, factor: number): void {
    this.#steps.push((later) => later.scale(state, factor));
  }

  conditioned(row: SparseRow, projection: Float64Array, innovationM: number, varianceM2: number): void {
    const states = row.states.slice(0, row.length);
    const factors = row.factors.slice(0, row.length);
    const coupling = copy(projection, 0, this.filter.state.size);
    this.#steps.push((later) => {
      const { mean, covariance, capacity, size } = later;
      const spread = this.#spreadOf(coupling, later);
      const pull = (innovationM - dot(coupling, mean)) / varianceM2;
      const information = (1 + dot(coupling, spread) / varianceM2) / varianceM2;
      // Λ gains h uᵀ + u hᵀ, where h is the row and u is made here.
      for (let i = 0; i < size; i++) spread[i] /= -varianceM2;
      for (let k = 0; k < states.length; k++) spread[states[k]] += (information * factors[k]) / 2;
      for (let k = 0; k < states.length; k++) {
        const state = states[k];
        mean[state] += factors[k] * pull;
        for (let i = 0; i < size; i++) {
          covariance[state * capacity + i] += factors[k] * spread[i];
          covariance[i * capacity + state] += factors[k] * spread[i];
        }
      }
    });
  }

  /** Holds the fix just made, which `revise` will change in place. */
  deliver(fix: Fix, fixes: Fix[]): void {
    const { mean, covariance, capacity, size } = this.filter.state;
    const estimate = (state: number): { value: number; coupling: number[] } => ({
      value: mean[state],
      coupling: copy(covariance, state * capacity, size),
    });
    const positions = [0, 1, 2].map(positionState).map(estimate);
    const velocities = [0, 1, 2].map(velocityState).map(estimate);
    this.#steps.push((later) => {
      const smoothed = ({ value, coupling }: (typeof positions)[0]): number => value + dot(coupling, later.mean);
      const sigmaM = (axis: number): number => {
        const { coupling } = positions[axis];
        const varianceM2 = coupling[positionState(axis)] - dot(coupling, this.#spreadOf(coupling, later));
        return Math.sqrt(Math.max(0, varianceM2) + UNSEEN_ERROR_M ** 2);
      };
      this.region.space.confine(point.set(smoothed(positions[0]), smoothed(positions[1]), smoothed(positions[2])));
      [fix.xM, fix.yM, fix.zM] = [point.x, point.y, point.z];
      [fix.vxMPerS, fix.vyMPerS, fix.vzMPerS] = velocities.map(smoothed);
      [fix.sigmaXM, fix.sigmaYM, fix.sigmaZM] = [sigmaM(0), sigmaM(1), this.region.space.twoD ? 0 : sigmaM(2)];
    });
    this.#fixEnds.push(this.#steps.length);
    this.lookAhead.add(fix, this, fixes);
  }

  /** Brings every fix that is held up to date with all that has been heard since. */
  revise(): void {
    const later = new Gaussian(this.filter.state.capacity);
    later.size = this.filter.state.size;
    for (let i = this.#steps.length - 1; i >= 0; i--) this.#steps[i](later);
  }

  /** Lets go of the oldest `count` fixes, which must be at least one. */
  release(count: number): void {
    const end = this.#fixEnds[count - 1];
    this.#steps.splice(0, end);
    this.#fixEnds = this.#fixEnds.slice(count).map((steps) => steps - end);
  }

  /** Λ times a vector. The result lasts until the next call. */
  #spreadOf(vector: readonly number[], { covariance, capacity, size }: Gaussian): Float64Array {
    for (let i = 0; i < size; i++) this.#spread[i] = dot(vector, covariance, i * capacity);
    return this.#spread;
  }
}
