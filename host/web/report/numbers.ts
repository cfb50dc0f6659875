/** How a report writes its numbers. */
import { fixed, round } from "../../base/numbers.js";

/** To a tenth of a millimetre, for plotting. */
export const toCm = (valueM: number): number => round(valueM * 100, 2);

export const centimetres = (valueM: number, decimals = 1): string => fixed(valueM * 100, decimals);
