import { InputError } from "../base/errors.js";
import type { Warn } from "../base/types.js";
import type { BiasSample } from "../estimate/calibrate/bias.js";
import { openInput } from "./input.js";
import { MAX_UNITLESS_RANGE_M, RangeUnitCheck } from "./range-unit.js";
import { BIAS_CALIBRATED, RANGE, RX_POWER } from "./ranges.js";
import type { Column } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";
import { readTable } from "./table/reader.js";
import type { Row } from "./table/row.js";

const TRUE: Column = { name: "true_m", quantity: "length", aliases: ["true", "truth", "truerange", "truedistance"] };
const CONDITION: Column = { name: "condition", quantity: "id", aliases: ["condition"], optional: true };

const unitAdvice = ({ aliases: [word] }: Column): string => `name the column ${word}_mm, ${word}_cm or ${word}_m`;

function isInSight(row: Row): boolean {
  if (!row.has(CONDITION)) return true;
  const condition = row.id(CONDITION);
  if (/^n?los$/i.test(condition)) return condition.toUpperCase() === "LOS";
  throw new RowMistake(`condition ${quote(condition)} is neither LOS nor NLOS`);
}

/** Reads the line-of-sight rows of a table of `true_m,range_m`, and counts the others. */
export async function readSamples(
  path: string,
  warn: Warn = () => {},
): Promise<{ samples: BiasSample[]; obstructedCount: number }> {
  const input = openInput(path);
  const rangeUnit = new RangeUnitCheck();
  let obstructedCount = 0;

  function parse(row: Row): BiasSample | undefined {
    const sample = { trueM: row.number(TRUE), rangeM: row.number(RANGE), rxPowerDbm: row.optionalNumber(RX_POWER) };
    if (sample.trueM < 0) throw new RowMistake(`a true distance cannot be ${sample.trueM} m`);
    if (row.optionalNumber(BIAS_CALIBRATED)) {
      throw new RowMistake(
        "an earlier bias calibration has corrected this range, and the new table will replace that one",
      );
    }
    if (!row.hasUnit(TRUE) && sample.trueM > MAX_UNITLESS_RANGE_M) {
      throw new RowMistake(`a range of ${sample.trueM} is unlikely to be in metres; ${unitAdvice(TRUE)}`);
    }
    if (!row.hasUnit(RANGE) && !rangeUnit.admits(sample.rangeM, row, unitAdvice(RANGE))) return undefined;
    if (isInSight(row)) return sample;
    obstructedCount++;
    return undefined;
  }

  const table = readTable(
    input,
    { columns: [TRUE, RANGE, RX_POWER, CONDITION, BIAS_CALIBRATED], isLog: true, parse },
    warn,
  );
  const samples: BiasSample[] = [];
  for await (const batch of rangeUnit.guard(table, warn)) for (const sample of batch) samples.push(sample);
  if (samples.length === 0) throw new InputError(`${input.name} has no row whose condition is LOS`);
  return { samples, obstructedCount };
}
