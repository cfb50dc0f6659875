/** The DW1000's units. A tick is one time-stamp step; a "uus" is 65,536 ticks, about 1.026 µs. */

export const TICKS_PER_S = 128 * 499.2e6;
export const UUS_SHIFT = 16;
export const SECONDS_PER_UUS = 2 ** UUS_SHIFT / TICKS_PER_S;
export const STAMP_BITS = 40;
/** A delayed send ignores this many low bits of its time. */
export const SEND_STEP_BITS = 9;
export const LIGHT_IN_AIR_M_PER_S = 299_702_547;
export const METRES_PER_TICK = LIGHT_IN_AIR_M_PER_S / TICKS_PER_S;

/** The constant that the User Manual subtracts in both of its signal-level formulas. */
export const LEVEL_OFFSET_PRF16_DB = 113.77;
export const LEVEL_OFFSET_PRF64_DB = 121.74;

/** Decawave's rule of thumb: with the first path more than this below the total level, the direct line may be blocked. */
export const OBSTRUCTED_GAP_DB = 6;
/** Such ranges scatter about three times as much as clear ones. */
export const OBSTRUCTED_VARIANCE_FACTOR = 9;
