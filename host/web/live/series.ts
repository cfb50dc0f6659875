/** Rows of numbers in order of time, packed, so that an hour of ranges fits in memory. */
export class Series<Column extends string> {
  length = 0;
  #values = new Float64Array(0);
  readonly #offsets: Record<Column | "timeS", number>;
  readonly #width: number;

  /** Rows more than `keepS` older than the newest may go. */
  constructor(
    private readonly columns: readonly Column[],
    private readonly keepS: number,
  ) {
    const names = ["timeS", ...columns];
    this.#offsets = Object.fromEntries(names.map((name, offset) => [name, offset])) as Record<Column | "timeS", number>;
    this.#width = names.length;
  }

  /** What is missing is stored as NaN. A row from before the newest takes that one's time. */
  add(timeS: number, row: Partial<Record<Column, number>>): void {
    const orderedS = this.length > 0 ? Math.max(timeS, this.get(this.length - 1, "timeS")) : timeS;
    if (this.length * this.#width === this.#values.length) this.#makeRoom(orderedS);
    let at = this.length++ * this.#width;
    this.#values[at++] = orderedS;
    for (const column of this.columns) this.#values[at++] = row[column] ?? NaN;
  }

  get(index: number, column: Column | "timeS"): number {
    return this.#values[index * this.#width + this.#offsets[column]];
  }

  /** The index of the last row at or before `timeS`, or −1. */
  lastAt(timeS: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#values[middle * this.#width] <= timeS) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  /** The indices of the rows after `fromS`, up to `toS`. */
  between(fromS: number, toS: number): number[] {
    const indices = [];
    for (let index = this.lastAt(fromS) + 1, last = this.lastAt(toS); index <= last; index++) indices.push(index);
    return indices;
  }

  /** Infinity if there is no row yet. */
  ageS(atS: number): number {
    const index = this.lastAt(atS);
    return index < 0 ? Infinity : atS - this.get(index, "timeS");
  }

  #makeRoom(nowS: number): void {
    const first = Math.max(0, this.lastAt(nowS - this.keepS));
    const kept = this.#values.subarray(first * this.#width);
    this.length -= first;
    this.#values = new Float64Array((Math.ceil(1.5 * this.length) + 16) * this.#width);
    this.#values.set(kept);
  }
}
