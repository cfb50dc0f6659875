import type { Range, Reading, Sample } from "./types.js";

export const isSample = (reading: Reading): reading is Sample => (reading as Sample).sensor !== undefined;
export const isRange = (reading: Reading): reading is Range => !isSample(reading);

/** The tag of a sample from a log that names none. `withSamples` gives it to the only tag that has ranges. */
export const ANY_TAG = "";

/** Standard gravity. It is within 0.3 % anywhere, and the rest passes for an accelerometer's bias. */
export const GRAVITY_M_PER_S2 = 9.80665;

export const rangesIn = (readings: readonly Reading[]): readonly Range[] =>
  readings.every(isRange) ? readings : readings.filter(isRange);
