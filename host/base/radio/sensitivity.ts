import { DataRate } from "../layout/index.js";

/** Typical sensitivities in the DW1000's data sheet. */
export const SENSITIVITY_DBM: Record<number, number> = {
  [DataRate.Kbps110]: -106,
  [DataRate.Kbps850]: -101,
  [DataRate.Kbps6800]: -93,
};
