/** Finds a table's columns, and their units, in a line that may be its header. */
import { GRAVITY_M_PER_S2 } from "../../base/readings.js";
import { MAX_CHARACTERS_ABOVE_HEADER, MAX_LINES_ABOVE_HEADER } from "../limits.js";
import { SEPARATORS, type Separator, splitCells, splitEveryWay } from "./cells.js";
import { quote, RowMistake } from "./mistake.js";
import { endings, withoutSourceWords } from "./prefixes.js";
import { isClockTime, joinSplitTime } from "./times.js";

const DEGREES = 180 / Math.PI;
/** How many of each unit make one metre, second, dBm, m/s² or rad/s. */
const UNITS = {
  id: {},
  length: {
    m: 1,
    metres: 1,
    meters: 1,
    cm: 100,
    centimetres: 100,
    centimeters: 100,
    mm: 1000,
    millimetres: 1000,
    millimeters: 1000,
    ft: 1 / 0.3048,
    in: 1 / 0.0254,
  },
  time: {
    ...{ s: 1, sec: 1, secs: 1, seconds: 1 },
    ...{ ms: 1e3, msec: 1e3, millis: 1e3, milliseconds: 1e3 },
    ...{ us: 1e6, μs: 1e6, usec: 1e6, micros: 1e6, microseconds: 1e6 },
    ...{ ns: 1e9, nsec: 1e9, nanoseconds: 1e9 },
  },
  power: { dbm: 1 },
  acceleration: { ms2: 1, mps2: 1, mpers2: 1, mss: 1, g: 1 / GRAVITY_M_PER_S2, mg: 1000 / GRAVITY_M_PER_S2 },
  rate: {
    ...{ rads: 1, rads1: 1, radps: 1, radpers: 1, radsec: 1, mrads: 1000 },
    // `°/s` is left with its s alone.
    ...{
      degs: DEGREES,
      degps: DEGREES,
      degpers: DEGREES,
      degsec: DEGREES,
      dps: DEGREES,
      s: DEGREES,
      mdps: 1000 * DEGREES,
    },
  },
} satisfies Record<string, Record<string, number>>;

export const LENGTH_UNITS = Object.keys(UNITS.length);

export interface Column {
  /** As uwbloc writes it, such as `range_m`. */
  name: string;
  quantity: keyof typeof UNITS;
  /** What a header may call it, in lower case with no punctuation or unit. The earlier name wins. */
  aliases: readonly string[];
  /** Less certain names, which count only after those with a prefix. */
  lastAliases?: readonly string[];
  optional?: boolean;
  /** No alias wins over another, so a header with two of them is a mistake. */
  isOneOfKind?: boolean;
}

/** A column as one file has it. */
export interface Field {
  column: Column;
  /** The header's own words. */
  label: string;
  index: number;
  /** Left out where the file names no unit. */
  unitsPerSi?: number;
  /** The label has other words beside the column's name. */
  isPrefixed?: boolean;
  /** Of the nanoseconds, where a time is split in two as ROS splits it. */
  nanosecondsIndex?: number;
}

export interface Header {
  separator: Separator;
  labels: string[];
  fields: Field[];
  missing: Column[];
}

/** `X (cm)`, `x_cm` and `x[cm]` all become `xcm`. */
export function simplify(label: string): string {
  return label
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

function unitsPerSi(column: Pick<Column, "quantity">, unit: string): number | undefined {
  const units: Record<string, number> = UNITS[column.quantity];
  return Object.hasOwn(units, unit) ? units[unit] : undefined;
}

export function lengthUnitsPerMetre(unit: string): number | undefined {
  return unitsPerSi({ quantity: "length" }, simplify(unit));
}

/** The cells that fit the column best: by its own name, or else by its earliest alias. */
function findFields(column: Column, labels: string[], names: string[], aliases = column.aliases): Field[] {
  const fieldsOf = (alias: string): Field[] =>
    names.flatMap((name, index): Field[] => {
      if (!name.startsWith(alias)) return [];
      const field = { column, index, label: labels[index], unitsPerSi: unitsPerSi(column, name.slice(alias.length)) };
      return name === alias || field.unitsPerSi !== undefined ? [field] : [];
    });
  if (column.isOneOfKind) return column.aliases.flatMap(fieldsOf);
  for (const alias of aliases) {
    const fields = fieldsOf(alias);
    const exact = fields.filter(({ index }) => names[index] === simplify(column.name));
    if (fields.length > 0) return exact.length > 0 ? exact : fields;
  }
  return [];
}

/** Makes one field of a time's `secs` and `nsecs`. */
function joinNanoseconds(fields: Field[], names: string[]): Field[] {
  const time = fields.find(
    ({ column, index }) => column.quantity === "time" && /(?<![mnu]|nano)secs?$/.test(names[index]),
  );
  const stem = time && names[time.index].replace(/secs?$/, "");
  const index = names.findIndex((name) => name !== stem && name.replace(/n(?:ano)?secs?$/, "") === stem);
  if (!time || index < 0) return fields;
  time.nanosecondsIndex = index;
  return fields.filter((field) => field.index !== index);
}

/** They name a time with no word for time, as in `elapsed_ms`. A bare `epoch` may count rounds. */
const CLOCK_WORDS = /^(?:elapsed|uptime|unix|epoch(?=.))(.*)$/;

/** For the columns that no label names plainly: first without the words that name a source, then without any prefix. */
function findPrefixed(labels: string[], columns: readonly Column[], taken: Field[]): Field[] {
  const free = labels.map((label, index) => (taken.some((field) => field.index === index) ? "" : label));
  const bare = free.map((label) => withoutSourceWords(label).join(""));
  const ends = free.map(endings);
  return columns.flatMap((column) => {
    let fields = findFields(column, labels, bare, [...column.aliases, ...(column.lastAliases ?? [])]);
    // A column that is named for its unit alone, unless it is one part of a clock.
    if (fields.length === 0 && column.quantity === "time" && !bare.some((name) => /^min(?:ute)?s?$/.test(name))) {
      fields = findFields(
        column,
        labels,
        free.map(simplify).map((name, at) => {
          const unit = CLOCK_WORDS.exec(name)?.[1] ?? (/^(?:sec|milli|micro)/.test(bare[at]) ? bare[at] : undefined);
          return unit === undefined ? "" : `t${unit}`;
        }),
      );
    }
    if (fields.length === 0 && !column.optional && column.quantity !== "id") {
      const fits = (end: string): boolean => findFields(column, [end], [end]).length > 0;
      fields = findFields(
        column,
        labels,
        ends.map((each) => each.find(fits) ?? ""),
      );
    }
    // Any of several clocks will do.
    return fields.slice(0, column.quantity === "time" ? 1 : undefined).map((field) => ({ ...field, isPrefixed: true }));
  });
}

/** Scripts that turn a bag into CSV give a vector's name its own column: `position,x,y,z,orientation,x,y,z,w`. */
function withVectorNames(labels: string[]): string[] {
  if (labels.indexOf("x") === labels.lastIndexOf("x")) return labels;
  const starts = [...labels.keys()].filter((at) => labels.slice(at + 1, at + 4).join() === "x,y,z");
  if (starts.length < 2 || starts.some((at) => labels[at].length < 2)) return labels;
  return labels.map((label, at) => {
    const start = /^[xyzw]$/.test(label) ? starts.find((start) => at > start && at <= start + 4) : undefined;
    return start === undefined ? label : `${labels[start]}.${label}`;
  });
}

export function matchLabels(written: string[], columns: readonly Column[], separator: Separator): Header {
  const labels = withVectorNames(written);
  const names = labels.map(simplify);
  const fields = columns.flatMap((column) => findFields(column, labels, names));
  const unnamed = columns.filter((column) => !column.isOneOfKind && !fields.some((field) => field.column === column));
  if (unnamed.length > 0) fields.push(...findPrefixed(labels, unnamed, fields));
  // `rostopic echo -p` writes nanoseconds, also where a simulation's clock starts at zero.
  const time = fields.find(({ label }) => label === "%time");
  if (time && labels.some((label) => /^field\b/.test(label))) time.unitsPerSi = 1e9;
  const missing = columns.filter((column) => !column.optional && !fields.some((field) => field.column === column));
  return { separator, labels: written, fields: joinNanoseconds(fields, names), missing };
}

/** How many of a file's first lines may be its header. */
export function countHeaderCandidates(lines: readonly string[]): number {
  let [count, characters] = [0, 0];
  while (count < lines.length && count <= MAX_LINES_ABOVE_HEADER && characters <= MAX_CHARACTERS_ABOVE_HEADER) {
    characters += lines[count++].length;
  }
  return count;
}

/** Reads the line with the separator that finds the most columns. It is the header if none is missing. */
export function matchHeader(line: string, columns: readonly Column[], separator?: Separator): Header {
  const readings = splitEveryWay(line).map((labels, index) => matchLabels(labels, columns, SEPARATORS[index]));
  if (separator) return readings[SEPARATORS.indexOf(separator)];
  return readings.reduce((best, reading) => (reading.missing.length < best.missing.length ? reading : best));
}

/** The row with its time in one cell, if the time holds the separator and so gave it a cell too many. */
export function mendSplitTime({ fields, labels, separator }: Header, cells: string[]): string[] | undefined {
  const time = cells.length > labels.length && fields.find(({ column }) => column.quantity === "time");
  return time ? joinSplitTime(cells, time.index, separator) : undefined;
}

/** A number, a time or a missing value, as opposed to a word of a title or a header. */
const LOOKS_LIKE_DATA = /^(?:[-+\d.,:eTZ ]*|nan)$/i;

/** Whether the line is a row of data under the header. */
export function fitsHeader(header: Header, line: string): boolean {
  const split = splitCells(line, header.separator) ?? [];
  const width = header.labels.length;
  const cells = (split.slice(width).some(Boolean) && mendSplitTime(header, split)) || split;
  if (cells.length < width || cells.slice(width).some(Boolean) || !cells.some(Boolean)) return false;
  const numbers = header.fields.filter(({ column }) => column.quantity !== "id");
  return numbers.every(({ index }) => LOOKS_LIKE_DATA.test(cells[index]) || isClockTime(cells[index]));
}

/** The header that the labels make for a line of data with as many cells; `undefined` for any other line. */
export function fitLabels(line: string, labels: string[], columns: readonly Column[]): Header | undefined {
  // A comma may be a decimal mark, so it comes after the others.
  const headers = (["\t", ";", ",", " "] as const).map((separator) => matchLabels(labels, columns, separator));
  return headers.find((header) => fitsHeader(header, line));
}

/** A row of units, a comment or a blank line may come between a header and its first row. */
const LINES_TO_FIRST_ROW = 4;

/** For a header of so few words that a title could pass for it: the line counts only if data follows. */
export function matchHeaderOfData(
  lines: readonly string[],
  at: number,
  columns: readonly Column[],
): Header | undefined {
  const header = matchHeader(lines[at], columns);
  if (header.missing.length > 0) return undefined;
  return lines.slice(at + 1, at + 1 + LINES_TO_FIRST_ROW).some((line) => fitsHeader(header, line)) ? header : undefined;
}

export function checkNoColumnTwice({ fields }: Header): void {
  for (const field of fields) {
    const first = fields.find(({ column }) => column === field.column);
    if (!first || first === field) continue;
    throw new RowMistake(
      `columns ${quote(first.label)} and ${quote(field.label)} could both be ${field.column.name}; rename one`,
    );
  }
}

/** `x (cm), y, z` may mean centimetres throughout, or not. */
export function checkUnitsAreClear({ fields }: Header): void {
  const lengths = fields.filter(({ column }) => column.quantity === "length");
  const scaled = lengths.find((field) => (field.unitsPerSi ?? 1) !== 1);
  const bare = lengths.find((field) => field.unitsPerSi === undefined);
  if (scaled && bare) {
    throw new RowMistake(
      `column ${quote(scaled.label)} is not in metres and ${quote(bare.label)} has no unit; add one`,
    );
  }
}

/** If the cells are a row of units, gives those to the header's fields and returns true. */
export function applyUnitsRow({ fields }: Header, cells: readonly string[]): boolean {
  const named = fields
    .map((field) => ({ field, unit: simplify(cells[field.index] ?? "") }))
    .filter(({ field, unit }) => field.column.quantity !== "id" && unit !== "");
  if (named.length === 0 || named.some(({ field, unit }) => !unitsPerSi(field.column, unit))) return false;
  for (const { field, unit } of named) {
    const scale = unitsPerSi(field.column, unit);
    if ((field.unitsPerSi ?? scale) !== scale) {
      throw new RowMistake(`the unit ${quote(unit)} contradicts the header ${quote(field.label)}`);
    }
    field.unitsPerSi = scale;
  }
  return true;
}
