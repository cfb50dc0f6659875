import type { Anchor, Range, RangeKind, Warn } from "../base/types.js";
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
const ONE_WAY: Column = { name: "one_way_m", quantity: "length", aliases: ["oneway"] };
const DIFFERENCE: Column = { name: "difference_m", quantity: "length", aliases: ["difference", "diff"] };
const SUM: Column = { name: "sum_m", quantity: "length", aliases: ["sum"] };
const ANCHOR_A: Column = { name: "anchor_a", quantity: "id", aliases: ["anchora"] };
const ANCHOR_B: Column = { name: "anchor_b", quantity: "id", aliases: ["anchorb"] };

/** The table of one kind of range. */
export interface RangeLayout {
  kind?: RangeKind;
  anchorA?: Column;
  anchor: Column;
  value: Column;
}

const LAYOUTS: RangeLayout[] = [
  { anchor: ANCHOR, value: RANGE },
  { kind: "one-way", anchor: ANCHOR, value: ONE_WAY },
  { kind: "difference", anchorA: ANCHOR_A, anchor: ANCHOR_B, value: DIFFERENCE },
  { kind: "sum", anchorA: ANCHOR_A, anchor: ANCHOR_B, value: SUM },
];

export const layoutOf = (kind: RangeKind | undefined): RangeLayout =>
  LAYOUTS.find((layout) => layout.kind === kind) as RangeLayout;

export function requiredColumns({ anchorA, anchor, value }: RangeLayout): Column[] {
  return [TIME, TAG, ...(anchorA ? [anchorA] : []), anchor, value];
}

function columnsOf(layout: RangeLayout): Column[] {
  const optional = layout.anchorA ? [RX_POWER, FP_POWER] : [FILTERED, RX_POWER, FP_POWER, DELAY, BIAS_CALIBRATED];
  return [...requiredColumns(layout), ...optional];
}

/** Beyond the radio's reach indoors, so a larger number with no unit is more likely centimetres or millimetres. */
export const MAX_UNITLESS_RANGE_M = 200;

export function checkRangeUnit(row: Row, column: Column, rangeM: number): void {
  if ((column === DIFFERENCE ? Math.abs(rangeM) : rangeM) <= MAX_UNITLESS_RANGE_M || row.hasUnit(column)) return;
  const [name] = column.aliases;
  throw new RowMistake(
    `a range of ${rangeM} is unlikely to be in metres; name the column ${name}_mm, ${name}_cm or ${name}_m`,
  );
}

/** The layout that one of the possible headers comes closest to, and whether that has all its columns. */
export function closestLayout(headers: readonly string[][]): { layout: RangeLayout; isWhole: boolean } {
  const missing = LAYOUTS.map((layout) =>
    Math.min(...headers.map((labels) => matchLabels(labels, requiredColumns(layout), ",").missing.length)),
  );
  const least = Math.min(...missing);
  return { layout: LAYOUTS[missing.indexOf(least)], isWhole: least === 0 };
}

const NO_HEADER_ADVICE = ". For other names, or a column for each anchor, name the columns in order with --columns";

/** Streams a table of ranges, two-way by default. With `anchors`, a range to any other anchor is an error. */
export function readRanges(
  input: Input,
  warn: Warn,
  anchors?: readonly Anchor[],
  hints: TableHints = {},
  layout = layoutOf(undefined),
): AsyncIterable<Range[]> {
  const anchorIds = anchors?.length ? new Set(anchors.map(({ id }) => id)) : undefined;
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(TIME);

  function checkKnown(anchor: string): void {
    if (!anchorIds || anchorIds.has(anchor)) return;
    throw new RowMistake(`unknown anchor ${quote(anchor)}; the anchors are ${quote([...anchorIds].join(", "))}`);
  }

  function parse(row: Row): Range {
    const range: Range = {
      timeS: row.timeS(TIME),
      tag: row.id(TAG),
      anchor: row.id(layout.anchor),
      rangeM: row.number(layout.value),
      filteredM: row.optionalNumber(FILTERED),
      rxPowerDbm: row.optionalNumber(RX_POWER),
      fpPowerDbm: row.optionalNumber(FP_POWER),
      delayTicks: row.optionalNumber(DELAY),
      biasCalibrated: row.has(BIAS_CALIBRATED) ? Boolean(row.optionalNumber(BIAS_CALIBRATED)) : undefined,
    };
    if (layout.kind) range.kind = layout.kind;
    if (layout.anchorA) checkKnown((range.anchorA = row.id(layout.anchorA)));
    checkKnown(range.anchor);
    if (range.kind === "difference" && range.anchorA === range.anchor) {
      throw new RowMistake(`a difference needs two anchors, but both are ${quote(range.anchor)}`);
    }
    checkRangeUnit(row, layout.value, range.rangeM);
    timeUnit.check(row, range.timeS);
    order.check(range.tag, range.timeS);
    return range;
  }

  const columns = columnsOf(layout);
  return readTable(input, { ...hints, columns, noHeaderAdvice: NO_HEADER_ADVICE, isLog: true, parse }, warn);
}
