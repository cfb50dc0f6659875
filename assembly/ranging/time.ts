// The radio's clock has 40 bits and wraps every 17.2 s. Inside the core, time has 64 bits and never wraps.
import { STAMP_BITS, SEND_STEP_BITS, UUS_SHIFT } from "../layout";

const UNUSED_BITS: i64 = 64 - STAMP_BITS;

/** The 64-bit time that ends in these 40 bits and is nearest to `nearTicks`; right within 8.6 s either way. */
export function unwrap(stampTicks: i64, nearTicks: i64): i64 {
  return nearTicks + (((stampTicks - nearTicks) << UNUSED_BITS) >> UNUSED_BITS);
}

export function toStamp(ticks: i64): i64 {
  return ticks & (((<i64>1) << STAMP_BITS) - 1);
}

/** When a send that is asked for at `ticks` really leaves. */
export function toSendTime(ticks: i64): i64 {
  return ticks & ((<i64>-1) << SEND_STEP_BITS);
}

export function uusToTicks(uus: u32): i64 {
  return (<i64>uus) << UUS_SHIFT;
}

/** Rounds to the nearest, and keeps the low 32 bits. */
export function ticksToUus(ticks: i64): u32 {
  return <u32>((ticks + (1 << (UUS_SHIFT - 1))) >> UUS_SHIFT);
}
