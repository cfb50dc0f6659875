/** A small seeded generator (SplitMix32), so that every run can be repeated. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed | 0;
  }

  u32(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (mixed ^ (mixed >>> 15)) >>> 0;
  }

  /** Strictly between `low` and `high`. */
  uniform(low = 0, high = 1): number {
    return low + ((high - low) * (this.u32() + 0.5)) / 2 ** 32;
  }

  /** By the Box-Muller transform. */
  gaussian(sigma: number): number {
    return sigma * Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** A generator of its own, so that one part's draws do not disturb another's. */
  fork(): Random {
    return new Random(this.u32());
  }
}
