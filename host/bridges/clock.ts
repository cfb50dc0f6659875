/** When things happened, by this computer's clock. */

/** Crystals are within 20 ppm, but NTP may slew this computer's clock by 500. */
export const MAX_DRIFT = 500e-6;
/** A larger difference from the system's time means that it has been set, or that the computer has slept. */
const MAX_EPOCH_ERROR_S = 0.05;

/** Local time: it starts with this process and never jumps. */
export const nowS = (): number => performance.now() / 1000;

let epochS = performance.timeOrigin / 1000;

export function unixTimeS(localS: number): number {
  const systemEpochS = Date.now() / 1000 - nowS();
  if (Math.abs(systemEpochS - epochS) > MAX_EPOCH_ERROR_S) epochS = systemEpochS;
  return epochS + localS;
}

/** Maps a source's time to local time by the measurement that was quickest to arrive, so that a backlog shows its age. */
export class SourceClock {
  #offsetS = Infinity;
  #updatedAtS = 0;
  #latestS = -Infinity;
  #restartedAfterS = -Infinity;

  /** What was measured at `sourceS` is known to have happened by `localS`. */
  observe(sourceS: number, localS: number): void {
    const driftS = MAX_DRIFT * Math.max(0, localS - this.#updatedAtS);
    this.#offsetS = Math.min(localS - sourceS, this.#offsetS + driftS);
    this.#updatedAtS = Math.max(this.#updatedAtS, localS);
    this.#latestS = Math.max(this.#latestS, sourceS);
  }

  /** The source's time may have stood still, as it does while a board is off. */
  restart(): void {
    this.#offsetS = Infinity;
    this.#restartedAfterS = this.#latestS;
  }

  /** Minus infinity until something has been observed. */
  sourceS(localS: number): number {
    return localS - this.#offsetS;
  }

  /** Minus infinity for a time from before a restart, whose age nobody knows. */
  localS(sourceS: number): number {
    return sourceS <= this.#restartedAfterS ? -Infinity : sourceS + this.#offsetS;
  }
}
