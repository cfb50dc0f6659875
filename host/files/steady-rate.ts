/** The DWM1001's highest rate, and near that of most kits. */
export const DEFAULT_RATE_HZ = 10;

/** Times for a log that has none: each tag's rounds come evenly, from zero. */
export class SteadyRate {
  readonly #roundsByTag = new Map<string, number>();
  readonly #openRounds = new Map<string, { timeS: number; anchors: Set<string> }>();

  constructor(
    private readonly rateHz: number | undefined,
    private readonly say: (code: string, cause: string) => void,
  ) {}

  /** For a round that comes a range at a time. It ends at `endRound`, or where an anchor comes again. */
  ofPartS(tag: string, anchor: string | undefined): number {
    let round = this.#openRounds.get(tag);
    if (!round || (anchor !== undefined && round.anchors.has(anchor))) {
      this.#openRounds.set(tag, (round = { timeS: this.nextS(tag), anchors: new Set() }));
    }
    if (anchor !== undefined) round.anchors.add(anchor);
    return round.timeS;
  }

  endRound(tag: string): void {
    this.#openRounds.delete(tag);
  }

  nextS(tag: string): number {
    if (this.rateHz === undefined && this.#roundsByTag.size === 0) {
      this.say("assumed-rate", `no times found, so ${DEFAULT_RATE_HZ} Hz is assumed; give the true rate with --rate`);
    }
    const rounds = this.#roundsByTag.get(tag) ?? 0;
    this.#roundsByTag.set(tag, rounds + 1);
    return rounds / (this.rateHz ?? DEFAULT_RATE_HZ);
  }
}
