/**
 * A backward pass over a Kalman filter's steps. This is the modified Bryson-Frazier form of the Rauch-Tung-Striebel
 * smoother, which inverts no matrix and keeps one vector for each measurement.
 */
import { Gaussian, type SparseRow } from "./gaussian.js";

/**
 * Carries what later measurements say about the state back across one of the filter's steps. With that as the vector
 * λ and the matrix Λ, the smoothed state is x + Pλ and its covariance P − PΛP.
 */
type Step = (later: Gaussian) => void;

/** One state as the filter knew it at some step: its value, and its covariance with every state. */
export interface Noted {
  state: number;
  value: number;
  coupling: number[];
}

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

export class BackwardPass {
  readonly #steps: Step[] = [];
  /** For each fix that is held, the count of steps up to and including its own. */
  #fixEnds: number[] = [];
  readonly #spread: Float64Array;

  /** `filtered` is the filter's own state. */
  constructor(private readonly filtered: Gaussian) {
    this.#spread = new Float64Array(filtered.capacity);
  }

  /** The step must apply the transpose of the filter's transition. */
  moved(step: Step): void {
    this.#steps.push(step);
  }

  scaled(state: number, factor: number): void {
    this.#steps.push((later) => later.scale(state, factor));
  }

  conditioned(row: SparseRow, projection: Float64Array, innovationM: number, varianceM2: number): void {
    const states = row.states.slice(0, row.length);
    const factors = row.factors.slice(0, row.length);
    const coupling = copy(projection, 0, this.filtered.size);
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

  note(state: number): Noted {
    const { mean, covariance, capacity, size } = this.filtered;
    return { state, value: mean[state], coupling: copy(covariance, state * capacity, size) };
  }

  /** Holds a fix. Each `revise` calls its step, which reads what it has noted through `value` and `variance`. */
  hold(step: Step): void {
    this.#fixEnds.push(this.#steps.push(step));
  }

  value({ value, coupling }: Noted, later: Gaussian): number {
    return value + dot(coupling, later.mean);
  }

  variance({ state, coupling }: Noted, later: Gaussian): number {
    return Math.max(0, coupling[state] - dot(coupling, this.#spreadOf(coupling, later)));
  }

  /** Brings every fix that is held up to date with all that has been heard since. */
  revise(): void {
    const later = new Gaussian(this.filtered.capacity);
    later.size = this.filtered.size;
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
