/** A symmetric, positive definite matrix. It is factored in place, as a search does that hundreds of times a second. */
export class Information {
  /** By rows. Only the lower triangle is read. */
  readonly #values: Float64Array;

  constructor(
    readonly size: number,
    diagonal: number,
  ) {
    this.#values = new Float64Array(size * size);
    for (let index = 0; index < size; index++) this.add(index, index, diagonal);
  }

  add(row: number, column: number, value: number): void {
    this.#values[row * this.size + column] += value;
  }

  /** Cholesky's factor takes the matrix's place. Returns a solver of matrix · x = b, which overwrites b. */
  factor(): (b: Float64Array) => Float64Array {
    const [values, size] = [this.#values, this.size];
    for (let row = 0; row < size; row++) {
      for (let column = 0; column <= row; column++) {
        let rest = values[row * size + column];
        for (let k = 0; k < column; k++) rest -= values[row * size + k] * values[column * size + k];
        values[row * size + column] = column < row ? rest / values[column * size + column] : Math.sqrt(rest);
      }
    }
    return (b) => {
      for (let row = 0; row < size; row++) {
        for (let k = 0; k < row; k++) b[row] -= values[row * size + k] * b[k];
        b[row] /= values[row * size + row];
      }
      for (let row = size - 1; row >= 0; row--) {
        b[row] /= values[row * size + row];
        for (let k = 0; k < row; k++) b[k] -= values[row * size + k] * b[row];
      }
      return b;
    };
  }
}
