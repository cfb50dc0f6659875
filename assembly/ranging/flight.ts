// Flight-time formulas. An f32 cannot hold a millisecond to one tick, so intervals are subtracted as integers first.
import { DataRate } from "../layout";

/** Crystals that the receiver still tolerates are within 40 ppm of each other; this shift allows 122 ppm. */
const MAX_DRIFT_SHIFT: u32 = 13;
/** About 10 m: a path that becomes blocked between two frames moves one stamp by less than this. */
const MAX_STAMP_ERROR_TICKS: u32 = 2048;

/** Whether two nodes' measurements of the time from Poll to Final can be of the same two frames. */
export function spansAgree(tagSpanTicks: u32, anchorSpanTicks: i64): bool {
  if (anchorSpanTicks >>> 32 != 0) return false;
  const anchorSpan = <u32>anchorSpanTicks;
  const limitTicks = (anchorSpan >>> MAX_DRIFT_SHIFT) + MAX_STAMP_ERROR_TICKS;
  return tagSpanTicks - anchorSpan + limitTicks <= 2 * limitTicks;
}

/**
 * (round_A · round_B − reply_A · reply_B) / (their sum), which needs no equal reply times.
 * Each node's span is its round plus its reply, which lets the large products cancel on paper.
 */
export function doubleSidedTicks(tagRoundTicks: u32, tagSpanTicks: u32, replyTicks: u32, anchorSpanTicks: u32): f32 {
  const excess = <f32>(<i32>(tagRoundTicks - replyTicks));
  const drift = <f32>(<i32>(tagSpanTicks - anchorSpanTicks));
  const span = <f32>anchorSpanTicks;
  return (excess * span - drift * <f32>replyTicks) / (span + span + drift);
}

/**
 * The same for spans of up to a few seconds, which no frame could carry whole. `excessTicks` is the other node's round
 * less this one's reply, and `driftTicks` the other's span less this one's. NaN if they cannot be of the same frames.
 */
export function longDoubleSidedTicks(excessTicks: i32, driftTicks: i32, replyTicks: i64, spanTicks: i64): f32 {
  if (<u32>abs(driftTicks) > <u32>(spanTicks >> MAX_DRIFT_SHIFT) + MAX_STAMP_ERROR_TICKS) return NaN;
  // Only their ratio counts, and the board has no instruction that turns 64 bits into a float.
  const replyShare = <f32>(<i32>(replyTicks >> 8)) / <f32>(<i32>(spanTicks >> 8));
  return (<f32>excessTicks - <f32>driftTicks * replyShare) * 0.5;
}

/** `tagRate` is how much faster the tag's clock runs than the anchor's, as a fraction. */
export function singleSidedTicks(tagRoundTicks: u32, replyTicks: u32, tagRate: f32): f32 {
  return (<f32>(<i32>(tagRoundTicks - replyTicks)) - <f32>tagRoundTicks * tagRate) * 0.5;
}

/** How much faster the sender's clock runs than ours, as a fraction. */
export function senderRate(carrierIntegrator: i32, channel: i32, dataRate: i32): f32 {
  // A count is 499.2 MHz / 2^27, or 2^30 at the slowest rate, and each carrier is a whole multiple of 499.2 MHz.
  const carrierMultiple = channel >= 5 ? 13 : channel == 4 ? 8 : channel + 6;
  const countsPerMultiple = dataRate == DataRate.Kbps110 ? 1 << 30 : 1 << 27;
  return -(<f32>carrierIntegrator) / (<f32>carrierMultiple * <f32>countsPerMultiple);
}
