/** The way by which a live sensor's samples join the ranges. */
import type { SampleFeed } from "../base/live-merge.js";
import type { Sample } from "../base/types.js";

export class LiveSamples implements SampleFeed {
  #receive: ((samples: Sample[]) => void) | undefined;

  /** `rangeTimeS` gives a local time on the ranges' clock, or no finite number while that clock is unknown. */
  constructor(private readonly rangeTimeS: (localS: number) => number) {}

  /** Takes samples as they arrive, each stamped with the local time (`nowS`) at which it was measured. */
  readonly hand = (samples: readonly Sample[]): void => {
    const placed = samples
      .map((sample) => ({ ...sample, timeS: this.rangeTimeS(sample.timeS) }))
      .filter(({ timeS }) => Number.isFinite(timeS));
    if (placed.length > 0) this.#receive?.(placed);
  };

  listen(receive: ((samples: Sample[]) => void) | undefined): void {
    this.#receive = receive;
  }
}
