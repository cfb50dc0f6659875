// The anchors' common time, as a Kalman filter on its offset and drift from this radio's clock.
// See docs/internals/protocol.md.
// It is in ticks and has 32 bits, since only differences of under 67 ms are ever taken of it.
import { OBSTRUCTED_VARIANCE_FACTOR, SECONDS_PER_UUS, UUS_SHIFT } from "../layout";

export const SECONDS_PER_TICK: f32 = SECONDS_PER_UUS / <f32>(1 << UUS_SHIFT);
/** A stamp scatters by about 6.5 cm, or 14 ticks. */
export const STAMP_VARIANCE: f32 = 14 * 14;
/** Two plain crystals stray from each other in phase by this many ticks² a second, and in drift by so many ticks²/s³. */
const PHASE_NOISE: f32 = 820;
const DRIFT_NOISE: f32 = 1e5;
/** The carrier gives a first drift to within a part per million, in ticks a second. */
const FIRST_DRIFT_VARIANCE: f32 = 64e3 * 64e3;
/** Four standard deviations, squared. */
const GATE: f32 = 16;
/** One or two Syncs may be reflections. More mean that the filter is wrong, or that the reference has another time. */
const MAX_REJECTED = 4;
/** The filter gets below this within about seven Syncs of its start. */
const USABLE_VARIANCE: f32 = STAMP_VARIANCE / 2;

/** At `baseTicks` by this radio's clock, the common time was `baseCommon + offset`. */
let baseTicks: i64 = 0;
let baseCommon: u32 = 0;
let offset: f32 = 0;
/** Ticks that the common time gains in a second. */
export let drift: f32 = 0;
/** Zero while there is no estimate. */
let offsetVariance: f32 = 0;
let covariance: f32 = 0;
let driftVariance: f32 = 0;
let rejected = 0;

export function forgetCommonTime(): void {
  offsetVariance = 0;
}

export function isCommonTimeUsable(): bool {
  return offsetVariance > 0 && offsetVariance < USABLE_VARIANCE;
}

/** In ticks². Infinite while there is no estimate. */
export function commonVarianceAt(ticks: i64): f32 {
  if (offsetVariance == 0) return Infinity;
  const stepS = <f32>(ticks - baseTicks) * SECONDS_PER_TICK;
  return offsetVariance + stepS * (covariance * 2 + PHASE_NOISE + stepS * (driftVariance + (DRIFT_NOISE / 3) * stepS));
}

/** `extraTicks` is a correction, of any fraction, to the time by this radio's clock. */
export function commonTimeAt(ticks: i64, extraTicks: f32): u32 {
  const stepTicks = ticks - baseTicks;
  return baseCommon + <u32>stepTicks + <i32>nearest(offset + extraTicks + drift * <f32>stepTicks * SECONDS_PER_TICK);
}

/** Moves the base, which keeps the parts that are floats small. Returns the step in seconds. */
export function rebase(ticks: i64): f32 {
  const stepTicks = ticks - baseTicks;
  const stepS = <f32>stepTicks * SECONDS_PER_TICK;
  const gained = offset + drift * stepS;
  const whole = nearest(gained);
  baseTicks = ticks;
  baseCommon += <u32>stepTicks + <i32>whole;
  offset = gained - whole;
  return stepS;
}

/** For an anchor that becomes the reference: it carries the time on if it has it, and otherwise starts one. */
export function keepCommonTime(ticks: i64): void {
  if (isCommonTimeUsable()) return;
  baseTicks = ticks;
  offset = drift = 0;
}

/** At `ticks` the common time was `common + extraTicks`. `firstDrift` is used only if the filter starts afresh. */
export function observeCommonTime(ticks: i64, common: u32, extraTicks: f32, firstDrift: f32, isObstructed: bool): void {
  if (offsetVariance > 0) {
    const stepS = rebase(ticks);
    const driftGrowth = DRIFT_NOISE * stepS;
    const oldCovariance = covariance;
    covariance += (driftVariance + driftGrowth * 0.5) * stepS;
    offsetVariance += (oldCovariance + covariance + PHASE_NOISE) * stepS;
    driftVariance += driftGrowth;

    const residual = <f32>(<i32>(common - baseCommon)) + extraTicks - offset;
    const noise = isObstructed ? STAMP_VARIANCE * <f32>OBSTRUCTED_VARIANCE_FACTOR : STAMP_VARIANCE;
    const precision = <f32>1 / (offsetVariance + noise);
    if (residual * residual * precision <= GATE) {
      const offsetGain = offsetVariance * precision;
      const driftGain = covariance * precision;
      offset += offsetGain * residual;
      drift += driftGain * residual;
      driftVariance -= driftGain * covariance;
      covariance = driftGain * noise;
      offsetVariance = offsetGain * noise;
      rejected = 0;
      return;
    }
    if (++rejected <= MAX_REJECTED) return;
  }
  baseTicks = ticks;
  baseCommon = common;
  offset = extraTicks;
  drift = firstDrift;
  offsetVariance = STAMP_VARIANCE;
  covariance = 0;
  driftVariance = FIRST_DRIFT_VARIANCE;
  rejected = 0;
}
