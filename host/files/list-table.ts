/** A table whose rows hold lists, as exports of ROS messages do: in one cell, or in columns such as `field.nodes0.dis`. */
import type { Anchor, Range, Warn } from "../base/types.js";
import { DEFAULT_TAG, OPTIONAL_TIME, TimeOrder, TimeUnitCheck } from "./columns.js";
import { isNumeric } from "./describe.js";
import { isAnchorName, isRangeName } from "./field-names.js";
import { byTag, FoundRanges } from "./found-ranges.js";
import type { Input } from "./input.js";
import { MAX_ID_LENGTH } from "./limits.js";
import { type FieldChoice, type Fields, findRanges, type FoundRange } from "./message-ranges.js";
import { SteadyRate } from "./steady-rate.js";
import { type Separator, SEPARATORS, splitCells, splitEveryWay } from "./table/cells.js";
import { type Column, simplify } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";
import { readTable } from "./table/reader.js";
import type { Row } from "./table/row.js";

/** A column's field. With an index it is an entry of the list `name`, or with a `member` a part of that entry. */
interface Slot {
  name: string;
  index?: number;
  member?: string;
}

export interface ListLayout {
  labels: string[];
  slots: Slot[];
  separator: Separator;
  choice: FieldChoice;
  headerLine: number;
  /** Whether each range comes with its anchor's id. */
  hasIds: boolean;
}

const LIST = /^(?:array\('\w', *|array\()?[[(](.*?)[\])]+$/s;
/** An id and its range, in a list of tuples or in a dictionary. */
const PAIR = /[[(]\s*["']?(\w+)["']?,\s*([-+\w.]+)\s*[\])]|["']?(?<![\w.])(\w+)["']?:\s*([-+\w.]+)/g;
/** NumPy 2 prints a number in a list with its type. */
const NUMPY_SCALAR = /\bnp\.\w{1,12}\(([^()]{0,64})\)/g;
/** Not a unit in brackets. */
const FILLED_LIST = /^(?:array)?[[({](?:.*\d|\w+:)/;
const NO_RANGE = /^(?:-|[-+]?(?:nan|inf|infinity)|none|null)$/i;
/** A list may be empty until the anchors answer. */
const LINES_TO_TRY = 100;

const isRange = (value: string): boolean => NO_RANGE.test(value) || (isNumeric(value) && !Number.isNaN(Number(value)));

function slotOf(label: string): Slot {
  // An index stands behind the name, bare or after a mark: dis_arr0, dis_arr_0, dis_arr.0, dis_arr[0], nodes0.id.
  const match = /(?:^|[./])(\p{L}[^./]*?)[_. []?(\d{1,3})\]?(?:[./_](?:.*[./])?(\p{L}[^./]*))?$/u.exec(
    label.slice(-MAX_ID_LENGTH),
  );
  if (match && !/^d$/i.test(match[3] ?? "")) return { name: match[1], index: Number(match[2]), member: match[3] };
  return { name: label.split(/[./]/).at(-1) ?? "" };
}

/** Lists whose columns are numbered from 1 are counted from 0. */
function slotsOf(labels: string[]): Slot[] {
  const slots = labels.map(slotOf);
  const startsAtZero = (name: string): boolean => slots.some((slot) => slot.name === name && slot.index === 0);
  return slots.map((slot) =>
    slot.index === undefined || startsAtZero(slot.name) ? slot : { ...slot, index: slot.index - 1 },
  );
}

/** `[(1, 2.5), (2, 3.1)]` or `{'A1': 2.5}`, as a list of entries. */
function parsePairs(cell: string): Fields[] | undefined {
  if (!/^(?:\{|[[(]\s*[[(])/.test(cell) || !/^[[({][\s,]*[\])}]$/.test(cell.replace(PAIR, ""))) return undefined;
  const pairs = [...cell.matchAll(PAIR)].map(([, id, range, key, value]) => ({ id: id ?? key, range: range ?? value }));
  return pairs.every(({ range }) => isRange(range)) ? pairs : undefined;
}

/** A list of numbers or words as Python prints it, or of messages as ROS does: `[id: 1\ndis: 2.5, id: 2…]`. */
function parseCell(cell: string, name: string): unknown {
  const plain = cell.replace(NUMPY_SCALAR, "$1");
  const pairs = isRangeName(name) ? parsePairs(plain) : undefined;
  if (pairs) return pairs;
  const items = LIST.exec(plain)?.[1].trim();
  if (items === undefined) return /^-?\d+,\d+$/.test(cell) ? cell.replace(",", ".") : cell;
  const unquote = (item: string): string => item.trim().replace(/^["']|["']$|(?<=\d)L$/g, "");
  if (!/^\w+:/.test(items))
    return items
      .split(items.includes(",") ? "," : /\s+/)
      .map(unquote)
      .filter(Boolean);
  return items
    .split(/, (?=\w+:)/)
    .map((entry) =>
      Object.fromEntries([...entry.matchAll(/^(\w+): (.+)$/gm)].map(([, key, value]) => [key, unquote(value)])),
    );
}

/** `rostopic echo -p` takes its header from the first message, and a later one's lists may be longer or shorter. */
function resize(slots: Slot[], cellCount: number): Slot[] | undefined {
  const ranges = slots.findLast(({ name, member, index }) => index !== undefined && isRangeName(member ?? name));
  if (ranges?.index === undefined) return undefined;
  const lastOf = (name: string): number | undefined => slots.findLast((slot) => slot.name === name)?.index;
  const varies = ({ name }: Slot): boolean => (ranges.member ? name === ranges.name : lastOf(name) === ranges.index);
  const entry = slots.filter((slot) => varies(slot) && slot.index === 0);
  const length = ranges.index + 1 + (cellCount - slots.length) / entry.length;
  if (!Number.isInteger(length) || length < 0) return undefined;
  return slots.flatMap((slot) => {
    if (!varies(slot)) return slot;
    const members = entry.filter(({ name }) => name === slot.name);
    return slot === members[0]
      ? Array.from({ length }, (_, index) => members.map((member) => ({ ...member, index }))).flat()
      : [];
  });
}

function toMessage(slots: Slot[], cells: readonly string[]): Fields {
  const fields: Fields = Object.create(null);
  for (const [at, { name, index, member }] of slots.entries()) {
    const value = parseCell(cells[at] ?? "", member ?? name);
    if (index === undefined) fields[name] ??= value;
    else {
      const list = (fields[name] = Array.isArray(fields[name]) ? fields[name] : []) as unknown[];
      list[index] = member === undefined ? value : { [member]: value, ...(list[index] as Fields) };
    }
  }
  return fields;
}

/** Puts together a list that was written among commas with no quotes around it. */
function joinBrackets(cells: readonly string[]): string[] {
  const joined: string[] = [];
  for (const cell of cells) {
    if (/^[[(][^\])]*$/.test(joined.at(-1) ?? "")) joined[joined.length - 1] += `,${cell}`;
    else joined.push(cell);
  }
  return joined;
}

/** The rows that the lines make. A quoted cell may go on for many lines, and the last may be left open. */
function splitRows(lines: readonly string[], separator: Separator): string[][] {
  const rows: string[][] = [];
  let open = "";
  for (const line of lines) {
    const cells = splitCells(open + line, separator);
    if (cells) rows.push(joinBrackets(cells));
    open = cells ? "" : `${open}${line}\n`;
  }
  return open ? [...rows, splitCells(`${open}]"`, separator) ?? []] : rows;
}

export function findListLayout(lines: readonly string[], at: number, given: FieldChoice): ListLayout | undefined {
  for (const [way, labels] of splitEveryWay(lines[at]).entries()) {
    if (labels.length < 2 && way > 0) continue;
    const [separator, slots] = [SEPARATORS[way], slotsOf(labels)];
    const rows = splitRows(lines.slice(at + 1, at + 1 + LINES_TO_TRY), separator).filter(
      ({ length }) => length === labels.length,
    );
    const lists = slots.filter(
      ({ index }, column) => index !== undefined || rows.some((cells) => FILLED_LIST.test(cells[column])),
    );
    // ROS's arrays of bare numbers keep them in `data`.
    const isBare =
      !slots.some(({ name, member }) => isRangeName(member ?? name)) && lists.some(({ name }) => name === "data");
    const choice = { ...given, rangeField: given.rangeField ?? (isBare ? "data" : undefined) };
    const isInList = ({ field }: FoundRange): boolean => lists.some(({ name }) => name === field.split(".")[0]);
    for (const cells of lists.length > 0 ? rows : []) {
      const found = findRanges(toMessage(slots, cells), choice);
      if (!found.some(({ value }) => value > 0) || !found.every(isInList)) continue;
      if (new Set(found.map(({ field }) => field)).size > 1) break;
      const hasIds = found.every(({ anchor }) => typeof anchor === "string");
      return { labels, slots, separator, choice, headerLine: at + 1, hasIds };
    }
  }
  return undefined;
}

/** Whether the labels pair ids with ranges, as `id1,range1,id2,range2` does. A wide table's do not. */
export function pairsIdsWithRanges(labels: string[]): boolean {
  const names = labels.map(slotOf).flatMap(({ name, index, member }) => (index === undefined ? [] : (member ?? name)));
  return names.some(isAnchorName) && names.some(isRangeName);
}

export async function* readListTable(
  input: Input,
  warn: Warn,
  { labels, slots, separator, choice, headerLine }: ListLayout,
  options: { anchors?: readonly Anchor[]; unit?: string; rateHz?: number },
): AsyncGenerator<Range[]> {
  const found = new FoundRanges(input.name, warn, options);
  const rate = new SteadyRate(options.rateHz, found.say);
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(OPTIONAL_TIME);
  const isRangeSlot = ({ name, member }: Slot): boolean =>
    choice.rangeField ? choice.rangeField.split(".").at(-1) === (member ?? name) : isRangeName(member ?? name);

  function checkNumbers(rowSlots: Slot[], row: Row): void {
    for (const [at, slot] of rowSlots.entries()) {
      const cell = row.cells[at] ?? "";
      const values = isRangeSlot(slot)
        ? [parseCell(cell, slot.member ?? slot.name)].flat().filter((value) => typeof value === "string")
        : [];
      if (!values.every(isRange))
        throw new RowMistake(`${slot.member ?? slot.name} ${quote(cell)} is not a number, nor a list of numbers`);
    }
  }

  function parse(row: Row): Range[] {
    row.cells = joinBrackets(row.cells);
    const isTimed = options.rateHz === undefined && row.has(OPTIONAL_TIME);
    const rowTimeS = isTimed ? row.timeS(OPTIONAL_TIME) : undefined;
    if (rowTimeS !== undefined) timeUnit.check(row, rowTimeS);
    const isAsHeader = row.cells.length >= labels.length && !row.cells.slice(labels.length).some(Boolean);
    const rowSlots = isAsHeader ? slots : resize(slots, row.cells.length);
    if (!rowSlots) throw new RowMistake(`expected ${labels.length} cells as in the header, found ${row.cells.length}`);
    checkNumbers(rowSlots, row);
    return [...byTag(findRanges(toMessage(rowSlots, row.cells), choice), DEFAULT_TAG)].flatMap(([tag, ranges]) => {
      const timeS = rowTimeS ?? rate.nextS(tag);
      order.check(tag, timeS);
      return found.toRanges(ranges, tag, timeS, row);
    });
  }

  // The last column finds the header, and shows whether the last line was cut short.
  const name = labels.findLast((label) => simplify(label) !== "") ?? "";
  const last: Column = { name, quantity: "length", aliases: [simplify(name)] };
  const table = readTable(
    input,
    { columns: [OPTIONAL_TIME, last], separator, headerLine, isRagged: true, isLog: true, parse },
    warn,
  );
  for await (const rows of found.unitCheck.guard(table, warn)) yield rows.flat();
}
