import type { Anchor, Range, RangeKind, Warn } from "../base/types.js";
import { AnchorNames, withoutDecimals } from "./anchor-names.js";
import { ANCHOR, DEFAULT_TAG, TAG, TIME, TimeOrder, TimeUnitCheck } from "./columns.js";
import type { Input } from "./input.js";
import { RangeUnitCheck, UNIT_ADVICE } from "./range-unit.js";
import { SteadyRate } from "./steady-rate.js";
import { type Column, matchLabels } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";
import { readTable, type TableHints } from "./table/reader.js";
import type { Row } from "./table/row.js";

export const RANGE: Column = { name: "range_m", quantity: "length", aliases: ["range", "distance", "dist"] };
const FILTERED: Column = { name: "filtered_m", quantity: "length", aliases: ["filtered"], optional: true };
export const RX_POWER: Column = { name: "rx_power_dbm", quantity: "power", aliases: ["rxpower"], optional: true };
const FP_POWER: Column = { name: "fp_power_dbm", quantity: "power", aliases: ["fppower"], optional: true };
/** A column that only `uwbloc export` writes, and that so has one name and no unit to choose. */
const exported = (name: string): Column => ({
  name,
  quantity: "id",
  aliases: [name.replaceAll("_", "")],
  optional: true,
});
const DELAY = exported("delay_ticks");
export const BIAS_CALIBRATED = exported("bias_calibrated");
const VARIANCE = exported("filtered_variance_m2");
const JUDGED_BLOCKED = exported("judged_blocked");
const ENDS_ROUND = exported("ends_round");
const ONE_WAY: Column = { name: "one_way_m", quantity: "length", aliases: ["oneway"] };
const DIFFERENCE: Column = { name: "difference_m", quantity: "length", aliases: ["difference", "diff"] };
const SUM: Column = { name: "sum_m", quantity: "length", aliases: ["sum"] };
const ANCHOR_A: Column = { name: "anchor_a", quantity: "id", aliases: ["anchora"] };
const ANCHOR_B: Column = { name: "anchor_b", quantity: "id", aliases: ["anchorb"] };

/** The table of one kind of range. */
export interface RangeLayout {
  kind?: RangeKind;
  /** Each is left out for a table that has no such column. */
  time?: Column;
  tag?: Column;
  anchorA?: Column;
  anchor: Column;
  value: Column;
}

const LAYOUTS = (
  [
    { anchor: ANCHOR, value: RANGE },
    { kind: "one-way", anchor: ANCHOR, value: ONE_WAY },
    { kind: "difference", anchorA: ANCHOR_A, anchor: ANCHOR_B, value: DIFFERENCE },
    { kind: "sum", anchorA: ANCHOR_A, anchor: ANCHOR_B, value: SUM },
  ] as const
).map((layout): RangeLayout => ({ time: TIME, tag: TAG, ...layout }));

const alsoNamed = (column: Column, names: string): Column => ({
  ...column,
  aliases: [...column.aliases, ...names.split(" ")],
});

/** Names that may mean something else, so they count only in a table that has no plainer ones. */
const OTHER_TAG = alsoNamed(
  TAG,
  "tagname requesterid requester initiatorid initiator sourceid srcid src fromid from robotid droneid uavid",
);
const OTHER_ANCHOR = alsoNamed(
  ANCHOR,
  "anchorname anchoraddress anchoraddr ancid beacon beaconid responderid responder destinationid remoteid toid to " +
    "destid dstid dst macdest targetid peerid otherid neighborid neighbourid " +
    "macaddress mac address addr id node nodeid device deviceid frameid",
);
const OTHER_RANGE = alsoNamed(RANGE, "dis ranges distances distancefromtag rangevalue");

/** What other loggers write: other names, and perhaps no time or no tag. The layouts that find more come first. */
export const LOOSE_LAYOUTS = LAYOUTS.flatMap((layout) => {
  const anchor = layout.anchorA ? layout.anchor : OTHER_ANCHOR;
  const value = layout.kind ? layout.value : OTHER_RANGE;
  return [TIME, undefined].flatMap((time) =>
    [OTHER_TAG, undefined].map((tag): RangeLayout => ({ ...layout, time, tag, anchor, value })),
  );
});

export const layoutOf = (kind: RangeKind | undefined): RangeLayout =>
  LAYOUTS.find((layout) => layout.kind === kind) as RangeLayout;

export function requiredColumns({ time, tag, anchorA, anchor, value }: RangeLayout): Column[] {
  return [time, tag, anchorA, anchor, value].filter((column) => column !== undefined);
}

function columnsOf(layout: RangeLayout): Column[] {
  const optional = layout.anchorA
    ? [RX_POWER, FP_POWER]
    : [FILTERED, RX_POWER, FP_POWER, DELAY, BIAS_CALIBRATED, VARIANCE];
  return [...requiredColumns(layout), ...optional, JUDGED_BLOCKED, ENDS_ROUND];
}

/** What the boards said of a range beside its value. */
function addMarks(range: Range, row: Row): void {
  const varianceM2 = row.optionalNumber(VARIANCE);
  if (varianceM2 !== undefined) range.filteredVarianceM2 = varianceM2;
  const blocked = row.optionalNumber(JUDGED_BLOCKED);
  if (blocked !== undefined) range.obstructed = blocked !== 0;
  const ends = row.optionalNumber(ENDS_ROUND);
  if (ends !== undefined) range.endsRound = ends !== 0;
}

/** The layout whose columns the labels all name, in plain words. */
export function findLayout(labels: string[]): RangeLayout | undefined {
  return LAYOUTS.find((layout) => {
    const { missing, fields } = matchLabels(labels, requiredColumns(layout), ",");
    return missing.length === 0 && !fields.some(({ isPrefixed }) => isPrefixed);
  });
}

/** A line such as `Anchor: 81 Range: 3.9` has the words of a header, but its numbers show that it is none. */
export function findLooseLayout(labels: string[]): RangeLayout | undefined {
  if (labels.some((label) => /^-?\d+\.\d+/.test(label))) return undefined;
  return LOOSE_LAYOUTS.find((layout) => matchLabels(labels, requiredColumns(layout), ",").missing.length === 0);
}

/** The layout that one of the possible headers comes closest to. */
export function closestLayout(headers: readonly string[][]): RangeLayout {
  const missing = LAYOUTS.map((layout) =>
    Math.min(...headers.map((labels) => matchLabels(labels, requiredColumns(layout), ",").missing.length)),
  );
  return LAYOUTS[missing.indexOf(Math.min(...missing))];
}

const NO_RANGE = "the range is empty, NaN, infinite, zero or negative; this row and others like it are left out";
const NO_HEADER_ADVICE = ". For other names, or a column for each anchor, name the columns in order with --columns";

/** Streams a table of ranges, two-way by default. With `anchors`, a range to any other anchor is an error. */
export function readRanges(
  input: Input,
  warn: Warn,
  anchors?: readonly Anchor[],
  { rateHz, ...hints }: TableHints & { rateHz?: number; headerLine?: number } = {},
  layout = layoutOf(undefined),
): AsyncIterable<Range[]> {
  const names = new AnchorNames(anchors ?? []);
  const idsByCell = new Map(anchors?.map(({ id }) => [id, id]));
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(TIME);
  const rangeUnit = new RangeUnitCheck();
  const rate = new SteadyRate(rateHz, (code, cause) => warn({ code, message: `${input.name}: ${cause}` }));
  const [word] = layout.value.aliases;
  const unitAdvice = `name the column ${word}_mm, ${word}_cm or ${word}_m, or ${UNIT_ADVICE}`;
  const isOwnLayout = LAYOUTS.includes(layout);
  // In a table of uwbloc's own layout, `1.0` is an id as it stands, unless the anchors show that it was saved so.
  let hasFloatIds = !isOwnLayout;

  function anchorOf(row: Row, column: Column): string {
    const cell = row.id(column);
    const known = anchors?.length ? idsByCell.get(cell) : hasFloatIds ? withoutDecimals(cell) : cell;
    if (known !== undefined) return known;
    const id = names.find(cell);
    if (id === undefined) {
      throw new RowMistake(
        `unknown anchor ${quote(cell)}; the anchors are ${quote(anchors?.map(({ id }) => id).join(", ") ?? "")}`,
      );
    }
    row.warn("assumed-ids", `anchor ${quote(cell)} is taken as ${quote(id)}, and others likewise`);
    hasFloatIds ||= withoutDecimals(cell) !== cell;
    idsByCell.set(cell, id);
    return id;
  }

  function tagOf(row: Row): string {
    if (layout.tag) return hasFloatIds ? withoutDecimals(row.id(layout.tag)) : row.id(layout.tag);
    row.warn("no-tag-column", `there is no tag column, so every row is tag "${DEFAULT_TAG}"`);
    return DEFAULT_TAG;
  }

  function parse(row: Row): Range | undefined {
    const timeS = layout.time && row.timeS(layout.time);
    // Other loggers write a row for a range that failed, too.
    if (!isOwnLayout && row.isInfinite(layout.value)) return void row.warn("no-range", NO_RANGE);
    const rangeM = isOwnLayout ? row.number(layout.value) : row.optionalNumber(layout.value);
    if (rangeM === undefined || (rangeM <= 0 && !isOwnLayout && !layout.kind))
      return void row.warn("no-range", NO_RANGE);
    const anchorA = layout.anchorA && anchorOf(row, layout.anchorA);
    const anchor = anchorOf(row, layout.anchor);
    const tag = tagOf(row);
    const range: Range = {
      timeS: timeS ?? rate.ofPartS(tag, `${anchorA} ${anchor}`),
      tag,
      anchor,
      rangeM,
      filteredM: row.optionalNumber(FILTERED),
      rxPowerDbm: row.optionalNumber(RX_POWER),
      fpPowerDbm: row.optionalNumber(FP_POWER),
      delayTicks: row.optionalNumber(DELAY),
      biasCalibrated: row.has(BIAS_CALIBRATED) ? Boolean(row.optionalNumber(BIAS_CALIBRATED)) : undefined,
    };
    addMarks(range, row);
    if (layout.kind) range.kind = layout.kind;
    if (anchorA !== undefined) range.anchorA = anchorA;
    if (range.kind === "difference" && range.anchorA === range.anchor) {
      throw new RowMistake(`a difference needs two anchors, but both are ${quote(range.anchor)}`);
    }
    if (layout.time) timeUnit.check(row, range.timeS);
    order.check(range.tag, range.timeS);
    const size = layout.kind === "difference" ? Math.abs(rangeM) : rangeM;
    return row.hasUnit(layout.value) || rangeUnit.admits(size, row, unitAdvice) ? range : undefined;
  }

  const format = { ...hints, columns: columnsOf(layout), noHeaderAdvice: NO_HEADER_ADVICE, isLog: true, parse };
  return rangeUnit.guard(readTable(input, format, warn), warn);
}
