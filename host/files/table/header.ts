/** Finds a table's columns, and their units, in a line that may be its header. */
import { MAX_CHARACTERS_ABOVE_HEADER, MAX_LINES_ABOVE_HEADER } from "../limits.js";
import { SEPARATORS, type Separator, splitCells, splitEveryWay } from "./cells.js";
import { quote, RowMistake } from "./mistake.js";

/** How many of each unit make one metre, second or dBm. */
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
  time: { s: 1, sec: 1, seconds: 1, ms: 1e3, us: 1e6, μs: 1e6, ns: 1e9 },
  power: { dbm: 1 },
} satisfies Record<string, Record<string, number>>;

export const LENGTH_UNITS = Object.keys(UNITS.length);

export interface Column {
  /** As uwbloc writes it, such as `range_m`. */
  name: string;
  quantity: keyof typeof UNITS;
  /** What a header may call it, in lower case with no punctuation or unit. The earlier name wins. */
  aliases: readonly string[];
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
function findFields(column: Column, labels: string[], names: string[]): Field[] {
  const fieldsOf = (alias: string): Field[] =>
    names.flatMap((name, index): Field[] => {
      if (!name.startsWith(alias)) return [];
      const field = { column, index, label: labels[index], unitsPerSi: unitsPerSi(column, name.slice(alias.length)) };
      return name === alias || field.unitsPerSi !== undefined ? [field] : [];
    });
  if (column.isOneOfKind) return column.aliases.flatMap(fieldsOf);
  for (const alias of column.aliases) {
    const fields = fieldsOf(alias);
    const exact = fields.filter(({ index }) => names[index] === simplify(column.name));
    if (fields.length > 0) return exact.length > 0 ? exact : fields;
  }
  return [];
}

export function matchLabels(labels: string[], columns: readonly Column[], separator: Separator): Header {
  const names = labels.map(simplify);
  const fields = columns.flatMap((column) => findFields(column, labels, names));
  const missing = columns.filter((column) => !column.optional && !fields.some((field) => field.column === column));
  return { separator, labels, fields, missing };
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
export function matchHeader(line: string, columns: readonly Column[]): Header {
  const readings = splitEveryWay(line).map((labels, index) => matchLabels(labels, columns, SEPARATORS[index]));
  return readings.reduce((best, reading) => (reading.missing.length < best.missing.length ? reading : best));
}

/** A number, a time or a missing value, as opposed to a word of a title or a header. */
const LOOKS_LIKE_DATA = /^(?:[-+\d.,:eTZ ]*|nan)$/i;

/** The header that the labels make for a line of data with as many cells; `undefined` for any other line. */
export function fitLabels(line: string, labels: string[], columns: readonly Column[]): Header | undefined {
  // A comma may be a decimal mark, so it comes after the others.
  for (const separator of ["\t", ";", ",", " "] as const) {
    const cells = splitCells(line, separator) ?? [];
    if (cells.length < labels.length || cells.slice(labels.length).some(Boolean) || !cells.some(Boolean)) continue;
    const header = matchLabels(labels, columns, separator);
    const numbers = header.fields.filter(({ column }) => column.quantity !== "id");
    if (numbers.every(({ index }) => LOOKS_LIKE_DATA.test(cells[index]))) return header;
  }
  return undefined;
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
