// How fast the anchors' common time runs against a tag's clock, from the times between each anchor's Beacons.
// Successive intervals share their stamps, so the noise of all but the first and the last cancels.
import { MAX_ANCHORS } from "../layout";
import { beats, schedule } from "../mailbox";
import { nowTicks } from "../protocol/clock";
import { ticksToUus } from "../ranging/time";
import { isOlderThan } from "./turns";

/** Each interval weighs this much less than the next. With eight anchors, the memory is eight cycles. */
const KEPT_SHARE: f32 = 63.0 / 64;
const LONGEST_INTERVAL_CYCLES = 4;
/** Intervals that add up to this many rounds give the rate well enough to cost the end of a round about 3 cm. */
const ROUNDS_TO_SETTLE = 8;
/** In ticks a uus: 122 ppm, beyond any two crystals that hear each other; and 0.2 ppm, beyond what one strays by. */
const MAX_RATE: f32 = 8;
const MAX_RATE_CHANGE: f32 = 0.013;
/** About 2 m, by which a reflection may delay one stamp. */
const MAX_STAMP_ERROR_TICKS: f32 = 430;

@unmanaged
class LastBeacon {
  ticks: i64;
  /** The common time less the tag's. */
  aheadTicks: u32;
  epoch: i32;
}

const lastBeacons: usize = memory.data(MAX_ANCHORS * offsetof<LastBeacon>(), 8);
let gainedTicks: f32 = 0;
let totalUus: f32 = 0;

/** Ticks that the common time gains on the tag's clock in a uus. */
export let rate: f32 = 0;
export let isRateKnown = false;

export function forgetRate(): void {
  gainedTicks = totalUus = 0;
  isRateKnown = false;
}

/** A wrong rate rejects every interval, so it fades until it no longer counts as known, and is learnt again. */
export function learnRate(place: i32, epoch: i32, aheadTicks: u32): void {
  const last = changetype<LastBeacon>(lastBeacons + place * offsetof<LastBeacon>());
  if (last.epoch == epoch && !isOlderThan(last.ticks, LONGEST_INTERVAL_CYCLES)) {
    const stepUus = <f32>ticksToUus(nowTicks - last.ticks);
    const stepTicks = <f32>(<i32>(aheadTicks - last.aheadTicks));
    const errorTicks = abs(isRateKnown ? stepTicks - rate * stepUus : stepTicks);
    gainedTicks *= KEPT_SHARE;
    totalUus *= KEPT_SHARE;
    if (stepUus > 0 && errorTicks < MAX_STAMP_ERROR_TICKS + stepUus * (isRateKnown ? MAX_RATE_CHANGE : MAX_RATE)) {
      gainedTicks += stepTicks;
      totalUus += stepUus;
      rate = gainedTicks / totalUus;
    }
    isRateKnown = totalUus >= <f32>(ROUNDS_TO_SETTLE * beats.turns * schedule.slotUus);
  }
  last.ticks = nowTicks;
  last.aheadTicks = aheadTicks;
  last.epoch = epoch;
}
