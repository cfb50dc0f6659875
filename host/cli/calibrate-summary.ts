/** What the `calibrate` commands print beside their file. */
import { STANDARD_STREAM } from "../files/input.js";

export const centimetres = (valueM: number): string => (Math.round(1000 * valueM) / 10 + 0).toFixed(1);

/** On standard output, unless the calibration went there. */
export function printSummary(text: string, outputPath: string = STANDARD_STREAM): void {
  if (outputPath === STANDARD_STREAM) console.error(text);
  else console.log(text);
}
