/**
 * Gathers the anchors' stamps of each Blink, and turns them into differences of distance.
 * See docs/internals/protocol.md.
 */
import { SECONDS_PER_UUS, Stamp, type StampsMessage, TICKS_PER_S } from "../base/layout/index.js";
import { type RecordOf, viewOf } from "../base/layout/struct.js";
import type { Range } from "../base/types.js";
import { type Arrival, type Arrivals as Blink, differencesOf } from "./arrivals.js";

/** 300 m, the radio's reach. Stamps that are further apart are of two Blinks, or in two references' times. */
const MAX_SPREAD_TICKS = 64_000;
/** A Batch's time is good to far less, and one tag's Blinks are further apart. */
const SAME_TIME_S = 0.001;
/** For a turn that comes a little late by the listener's clock. */
const TURN_SLACK_S = 0.001;

export class BlinkGatherer {
  /** Stamps that came after their Blink had been passed on. */
  lateStamps = 0;
  /** The oldest first. */
  readonly #waiting: Blink[] = [];
  #passedS = 0;

  /** Takes a Batch that was heard at `timeS`. Returns the Blinks that every anchor has reported, or had its turn for. */
  push(timeS: number, batch: RecordOf<typeof StampsMessage>, stampBytes: Uint8Array): Range[] {
    const view = viewOf(stampBytes);
    for (let at = 0; at + Stamp.size <= stampBytes.length; at += Stamp.size) {
      const { tag, commonTicks } = Stamp.read(view, at);
      const ageS = ((batch.commonTicks - commonTicks) >>> 0) / TICKS_PER_S;
      this.#add(timeS - ageS, tag, {
        anchor: batch.anchor,
        ticks: commonTicks & ~1,
        obstructed: (commonTicks & 1) === 1,
      });
    }
    const closedS = timeS - batch.roundUus * SECONDS_PER_UUS - TURN_SLACK_S;
    const open = this.#waiting.findIndex((blink) => blink.timeS > closedS && blink.arrivals.length < batch.anchorCount);
    const done = this.#waiting.splice(0, open < 0 ? Infinity : open);
    this.#passedS = done.at(-1)?.timeS ?? this.#passedS;
    return done.flatMap(differencesOf);
  }

  #add(timeS: number, tag: number, arrival: Arrival): void {
    const isSame = (blink: Blink): boolean =>
      blink.tag === tag &&
      Math.abs(blink.timeS - timeS) < SAME_TIME_S &&
      Math.abs((blink.arrivals[0].ticks - arrival.ticks) | 0) < MAX_SPREAD_TICKS;
    const blink = this.#waiting.find(isSame);
    if (blink) {
      if (!blink.arrivals.some(({ anchor }) => anchor === arrival.anchor)) blink.arrivals.push(arrival);
    } else if (timeS > this.#passedS) {
      this.#waiting.splice(this.#waiting.findLastIndex((other) => other.timeS <= timeS) + 1, 0, {
        timeS,
        tag,
        arrivals: [arrival],
      });
    } else {
      this.lateStamps++;
    }
  }
}
