/** Each way; the value in Decawave's examples. Real modules differ from it by up to about 50 ticks. */
export const TYPICAL_ANTENNA_DELAY_TICKS = 16436;
