import { OBSTRUCTED_GAP_DB } from "../layout/index.js";
import type { Range } from "../types.js";

/** The anchor's own verdict if there is one, or else the same rule on the levels. With no levels, nothing is known. */
export function isObstructed({ obstructed, rxPowerDbm, fpPowerDbm }: Partial<Range>): boolean {
  return obstructed ?? (rxPowerDbm ?? NaN) - (fpPowerDbm ?? NaN) > OBSTRUCTED_GAP_DB;
}
