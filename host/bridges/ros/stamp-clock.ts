/** Maps a robot's stamps to local time, whatever its clock says. No I/O and no clock of its own. */
import { SourceClock } from "../clock.js";

/** A stamp that is further back than this is no reordered message. */
const SET_BACK_S = 0.5;
/** A backlog clears at once. Messages that stay this late for this long are on a clock that has been set or paused. */
const LATE_S = 0.5;
const STAYS_LATE_S = 3;

export class StampClock {
  #clock = new SourceClock();
  #latestS = -Infinity;
  #lateSinceS = Infinity;

  /** A message with no stamp, or one of 0, goes by its arrival. */
  localS(stampS: number, arrivalS: number): number {
    if (!(stampS > 0)) return arrivalS;
    if (stampS < this.#latestS - SET_BACK_S || arrivalS - this.#lateSinceS > STAYS_LATE_S)
      this.#clock = new SourceClock();
    this.#latestS = stampS;
    this.#clock.observe(stampS, arrivalS);
    const localS = this.#clock.localS(stampS);
    this.#lateSinceS = arrivalS - localS > LATE_S ? Math.min(this.#lateSinceS, arrivalS) : Infinity;
    return localS;
  }
}
