import type { Range, Reading, Sample } from "./types.js";

export const isSample = (reading: Reading): reading is Sample => (reading as Sample).sensor !== undefined;
export const isRange = (reading: Reading): reading is Range => !isSample(reading);
