/** Folds a calibration's bias table into the one that its samples were taken through. */
import { type Curve, interpolate } from "../../base/radio/curve.js";
import type { BiasTable } from "./calibration.js";

/** Rows closer than this, in metres or dB, might be one row in a board's single precision. */
const MIN_ROW_SPACING = 1e-3;

/** Drops, one at a time, the inner row that lies closest to the line between its neighbours. */
function thin(curve: Curve, maxRows: number): Curve {
  const rows = [...curve];
  while (rows.length > maxRows) {
    const missesM = rows
      .slice(1, -1)
      .map(([at, biasM], before) => Math.abs(biasM - interpolate([rows[before], rows[before + 2]], at)));
    rows.splice(1 + missesM.indexOf(Math.min(...missesM)), 1);
  }
  return rows;
}

/** One table that does what `base` and then `added` do. Both go by the same thing; `base` may be empty. */
export function addBiasRows(base: Curve, added: BiasTable, maxRows: number): Curve {
  if (base.length === 0) return thin(added.rows, maxRows);
  // By distance, `added` is looked up at what `base` has already corrected.
  const share = added.by === "distance" ? 1 : 0;
  const baseByCorrected: Curve = base.map(([at, biasM]) => [at - share * biasM, biasM]);
  const corners = [
    ...base.map(([at]) => at),
    ...added.rows.map(([at]) => at + share * interpolate(baseByCorrected, at)),
  ]
    .sort((a, b) => a - b)
    .filter((at, index, all) => index === 0 || at - all[index - 1] >= MIN_ROW_SPACING);
  const rows: Curve = corners.map((at) => {
    const baseM = interpolate(base, at);
    return [at, baseM + interpolate(added.rows, at - share * baseM)];
  });
  return thin(rows, maxRows);
}
