/** A vector and a symmetric matrix, changed in place by the few linear steps that a Kalman filter takes. */

/** The derivatives of one measurement: those that are not zero. */
export class SparseRow {
  readonly states: number[] = [];
  readonly factors: number[] = [];
  length = 0;

  add(state: number, factor: number): void {
    this.states[this.length] = state;
    this.factors[this.length++] = factor;
  }

  dot(vector: ArrayLike<number>): number {
    let sum = 0;
    for (let k = 0; k < this.length; k++) sum += this.factors[k] * vector[this.states[k]];
    return sum;
  }
}

export class Gaussian {
  readonly mean: Float64Array;
  /** Row after row, each `capacity` long. */
  readonly covariance: Float64Array;
  /** The states in use. The rest are zero, and cost no time. */
  size = 0;

  constructor(readonly capacity: number) {
    this.mean = new Float64Array(capacity);
    this.covariance = new Float64Array(capacity * capacity);
  }

  variance(state: number): number {
    return this.covariance[state * (this.capacity + 1)];
  }

  addCovariance(a: number, b: number, value: number): void {
    this.covariance[a * this.capacity + b] += value;
    if (a !== b) this.covariance[b * this.capacity + a] += value;
  }

  /** Multiplies one state by `factor`. */
  scale(state: number, factor: number): void {
    const { covariance, capacity, size } = this;
    const row = state * capacity;
    this.mean[state] *= factor;
    covariance[row + state] *= factor;
    for (let i = 0; i < size; i++) covariance[i * capacity + state] = covariance[row + i] *= factor;
  }

  /** Multiplies the three states from `first` by a 3 × 3 matrix, given row after row. */
  transform(first: number, matrix: Float64Array): void {
    const { covariance, capacity, size } = this;
    const row = first * capacity;
    multiply(matrix, this.mean, first, 1, 1, 0);
    multiply(matrix, covariance, row, capacity, size, 1);
    multiply(matrix, covariance, row + first, 1, 3, capacity);
    for (let i = 0, at = first; i < size; i++, at += capacity) {
      covariance[at] = covariance[row + i];
      covariance[at + 1] = covariance[row + capacity + i];
      covariance[at + 2] = covariance[row + 2 * capacity + i];
    }
  }

  /** Writes the covariance of every state with the measurement. */
  project(row: SparseRow, into: Float64Array): void {
    const { covariance, capacity, size } = this;
    for (let i = 0; i < size; i++) into[i] = 0;
    for (let k = 0; k < row.length; k++) {
      const start = row.states[k] * capacity;
      const factor = row.factors[k];
      for (let i = 0; i < size; i++) into[i] += factor * covariance[start + i];
    }
  }

  /** The Kalman update, given what `project` wrote, and the innovation with its variance. */
  condition(projection: Float64Array, innovation: number, variance: number): void {
    const { mean, covariance, capacity, size } = this;
    for (let i = 0; i < size; i++) {
      const gain = projection[i] / variance;
      const row = i * capacity;
      mean[i] += gain * innovation;
      for (let j = 0, at = i; j <= i; j++, at += capacity) covariance[at] = covariance[row + j] -= gain * projection[j];
    }
  }
}

/** Multiplies `count` triples, which start `gap` apart and have their members `stride` apart. */
function multiply(m: Float64Array, values: Float64Array, at: number, stride: number, count: number, gap: number): void {
  for (let i = 0; i < count; i++, at += gap) {
    const a = values[at];
    const b = values[at + stride];
    const c = values[at + 2 * stride];
    values[at] = m[0] * a + m[1] * b + m[2] * c;
    values[at + stride] = m[3] * a + m[4] * b + m[5] * c;
    values[at + 2 * stride] = m[6] * a + m[7] * b + m[8] * c;
  }
}
