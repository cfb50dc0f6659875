import type { Anchor, Range, Warn } from "../types.js";
import { ANCHOR, TAG, TIME, TimeOrder, TimeUnitCheck } from "./columns.js";
import type { Input } from "./input.js";
import { type Column, matchLabels } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";
import { readTable, type TableHints } from "./table/reader.js";
import type { Row } from "./table/row.js";

export const RANGE: Column = { name: "range_m", quantity: "length", aliases: ["range", "distance", "dist"] };
const FILTERED: Column = { name: "filtered_m", quantity: "length", aliases: ["filtered"], optional: true };
export const RX_POWER: Column = { name: "rx_power_dbm", quantity: "power", aliases: ["rxpower"], optional: true };
const FP_POWER: Column = { name: "fp_power_dbm", quantity: "power", aliases: ["fppower"], optional: true };
const DELAY: Column = { name: "delay_ticks", quantity: "id", aliases: ["delayticks"], optional: true };
const BIAS_CALIBRATED: Column = {
  name: "bias_calibrated",
  quantity: "id",
  aliases: ["biascalibrated"],
  optional: true,
};
const COLUMNS = [TIME, TAG, ANCHOR, RANGE, FILTERED, RX_POWER, FP_POWER, DELAY, BIAS_CALIBRATED];

/** Beyond the radio's reach indoors, so a larger number with no unit is more likely centimetres or millimetres. */
export const MAX_UNITLESS_RANGE_M = 200;

export function checkRangeUnit(row: Row, column: Column, rangeM: number): void {
  if (rangeM <= MAX_UNITLESS_RANGE_M || row.hasUnit(column)) return;
  const [name] = column.aliases;
  throw new RowMistake(
    `a range of ${rangeM} is unlikely to be in metres; name the column ${name}_mm, ${name}_cm or ${name}_m`,
  );
}

export function isRangesHeader(labels: string[]): boolean {
  return matchLabels(labels, COLUMNS, ",").missing.length === 0;
}

const NO_HEADER_ADVICE = ". For other names, or a column for each anchor, name the columns in order with --columns";

/** Streams a table of `time_s,tag,anchor,range_m`. With `anchors`, a range to any other anchor is an error. */
export function readRanges(
  input: Input,
  warn: Warn,
  anchors?: readonly Anchor[],
  hints: TableHints = {},
): AsyncIterable<Range[]> {
  const anchorIds = anchors?.length ? new Set(anchors.map(({ id }) => id)) : undefined;
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(TIME);

  function parse(row: Row): Range {
    const range = {
      timeS: row.timeS(TIME),
      tag: row.id(TAG),
      anchor: row.id(ANCHOR),
      rangeM: row.number(RANGE),
      filteredM: row.optionalNumber(FILTERED),
      rxPowerDbm: row.optionalNumber(RX_POWER),
      fpPowerDbm: row.optionalNumber(FP_POWER),
      delayTicks: row.optionalNumber(DELAY),
      biasCalibrated: row.has(BIAS_CALIBRATED) ? Boolean(row.optionalNumber(BIAS_CALIBRATED)) : undefined,
    };
    if (anchorIds && !anchorIds.has(range.anchor)) {
      throw new RowMistake(
        `unknown anchor ${quote(range.anchor)}; the anchors are ${quote([...anchorIds].join(", "))}`,
      );
    }
    checkRangeUnit(row, RANGE, range.rangeM);
    timeUnit.check(row, range.timeS);
    order.check(range.tag, range.timeS);
    return range;
  }

  return readTable(input, { ...hints, columns: COLUMNS, noHeaderAdvice: NO_HEADER_ADVICE, isLog: true, parse }, warn);
}
