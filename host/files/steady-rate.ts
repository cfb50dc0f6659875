/** The DWM1001's highest rate, and near that of most kits. */
export const DEFAULT_RATE_HZ = 10;

/** Times for a log that has none: each tag's rounds come evenly, from zero. */
export class SteadyRate {
  readonly #roundsByTag = new Map<string, number>();

  constructor(
    private readonly rateHz: number | undefined,
    private readonly say: (code: string, cause: string) => void,
  ) {}

  nextS(tag: string): number {
    if (this.rateHz === undefined && this.#roundsByTag.size === 0) {
      this.say("assumed-rate", `no times found, so ${DEFAULT_RATE_HZ} Hz is assumed; give the true rate with --rate`);
    }
    const rounds = this.#roundsByTag.get(tag) ?? 0;
    this.#roundsByTag.set(tag, rounds + 1);
    return rounds / (this.rateHz ?? DEFAULT_RATE_HZ);
  }
}
