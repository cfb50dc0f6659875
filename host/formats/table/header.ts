/** Finds a table's columns, and their units, in a line that may be its header. */
import { SEPARATORS, type Separator, splitCells } from "./cells.js";
import { quote, RowMistake } from "./mistake.js";

/** How many of each unit make one metre, second or dBm. */
const UNITS = {
  id: {},
  length: { m: 1, metres: 1, meters: 1, cm: 100, mm: 1000, ft: 1 / 0.3048, in: 1 / 0.0254 },
  time: { s: 1, sec: 1, seconds: 1, ms: 1e3, us: 1e6, μs: 1e6, ns: 1e9 },
  power: { dbm: 1 },
} satisfies Record<string, Record<string, number>>;

export interface Column {
  /** As uwbloc writes it, such as `range_m`. */
  name: string;
  quantity: keyof typeof UNITS;
  /** What a header may call it, in lower case with no punctuation or unit. The earlier name wins. */
  aliases: readonly string[];
  optional?: boolean;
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
function simplify(label: string): string {
  return label
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

function unitsPerSi(column: Column, unit: string): number | undefined {
  const units: Record<string, number> = UNITS[column.quantity];
  return Object.hasOwn(units, unit) ? units[unit] : undefined;
}

/** The cells that fit the column best: by its own name, or else by its earliest alias. */
function findFields(column: Column, labels: string[]): Field[] {
  const names = labels.map(simplify);
  for (const alias of column.aliases) {
    const fields = names.flatMap((name, index): Field[] => {
      if (!name.startsWith(alias)) return [];
      const field = { column, index, label: labels[index], unitsPerSi: unitsPerSi(column, name.slice(alias.length)) };
      return name === alias || field.unitsPerSi !== undefined ? [field] : [];
    });
    const exact = fields.filter(({ index }) => names[index] === simplify(column.name));
    if (fields.length > 0) return exact.length > 0 ? exact : fields;
  }
  return [];
}

/** Reads the line with the separator that finds the most columns. It is the header if none is missing. */
export function matchHeader(line: string, columns: readonly Column[]): Header {
  const readings = SEPARATORS.map((separator): Header => {
    const labels = splitCells(line.replace(/^\s*#+ */, ""), separator) ?? [];
    const fields = columns.flatMap((column) => findFields(column, labels));
    const missing = columns.filter((column) => !column.optional && !fields.some((field) => field.column === column));
    return { separator, labels, fields, missing };
  });
  return readings.reduce((best, reading) => (reading.missing.length < best.missing.length ? reading : best));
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
