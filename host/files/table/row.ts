import type { Column, Field, Header } from "./header.js";
import { IdColumn } from "./ids.js";
import { quote, RowMistake } from "./mistake.js";
import { NumberParser } from "./numbers.js";
import { ClockTimes, unixUnit } from "./times.js";

/** In seconds this is the year 5138; in milliseconds it has passed since 1973. */
const MAX_TIME_S = 1e11;
/** Room for coordinates measured from the Earth's centre. */
const MAX_MAGNITUDE = 1e8;
/** As a spreadsheet saves a long number, with too few digits to tell one second from the next. */
const ROUNDED_OFF = /^\d[.,]?\d{0,8}e/i;
const NO_VALUE = /^(?:|-|nan|n\/?a|#n\/a|null|none)$/i;
/** The logarithm of a reading of zero. */
const NO_POWER = /^-inf(?:inity)?$/i;

/** The current row of a table, read by column in SI units. One object serves every row. */
export class Row {
  cells: readonly string[] = [];
  readonly #fields: Map<Column, Field>;
  readonly #ids = new Map<Column, IdColumn>();
  readonly #numbers: NumberParser;
  readonly #warnOnce: (code: string, cause: string) => void;
  readonly #clockTimes: ClockTimes;
  #hasTime = false;

  constructor(
    header: Header,
    warnOnce: (code: string, cause: string) => void,
    private readonly locate = (): string => "",
  ) {
    this.#clockTimes = new ClockTimes(warnOnce);
    this.#fields = new Map(header.fields.map((field) => [field.column, field]));
    this.#numbers = new NumberParser(header.separator);
    this.#warnOnce = warnOnce;
  }

  /** The file and the line. */
  get place(): string {
    return this.locate();
  }

  has(column: Column): boolean {
    return this.#fields.has(column);
  }

  hasUnit(column: Column): boolean {
    return this.#fields.get(column)?.unitsPerSi !== undefined;
  }

  /** Warns with the file and line, once for each code. */
  warn(code: string, cause: string): void {
    this.#warnOnce(code, cause);
  }

  ids(column: Column): IdColumn {
    let ids = this.#ids.get(column);
    if (!ids) this.#ids.set(column, (ids = new IdColumn(column.name)));
    return ids;
  }

  id(column: Column): string {
    return this.ids(column).parse(this.cells[this.#field(column).index]);
  }

  /** As a sensor writes a reading that is beyond its reach. */
  isInfinite(column: Column): boolean {
    return /^[-+]?inf(?:inity)?$/i.test(this.cells[this.#field(column).index]);
  }

  number(column: Column): number {
    const field = this.#field(column);
    const value = this.#parse(field);
    return Math.abs(value) <= MAX_MAGNITUDE ? value : this.#refuse(field, value);
  }

  /** `undefined` if the column is absent, or the cell is empty or says NaN or the like. */
  optionalNumber(column: Column): number | undefined {
    const field = this.#fields.get(column);
    if (!field) return undefined;
    const value = this.#parse(field);
    if (Math.abs(value) <= MAX_MAGNITUDE) return value;
    if (column.quantity === "power" && NO_POWER.test(this.cells[field.index])) return undefined;
    return NO_VALUE.test(this.cells[field.index]) ? undefined : this.#refuse(field, value);
  }

  timeS(column: Column): number {
    const field = this.#field(column);
    const timeS = this.#parse(field);
    const isFirst = !this.#hasTime;
    this.#hasTime = true;
    if (Math.abs(timeS) <= MAX_TIME_S) return timeS + this.#fractionS(field, timeS);
    const cell = this.cells[field.index];
    if (Number.isNaN(timeS)) {
      const clockS = this.#clockTimes.parse(cell);
      if (clockS === undefined) {
        this.#fail(field, "is not a number, a time of day, or an ISO 8601 time such as 2024-01-31T12:00:00.5Z");
      }
      field.unitsPerSi ??= 1;
      return clockS;
    }
    const unit = isFirst && field.unitsPerSi === undefined ? unixUnit(timeS) : undefined;
    if (!unit) this.#fail(field, "is too large for its unit; name the column time_ms, time_us or time_ns, as fits");
    if (ROUNDED_OFF.test(cell)) this.#fail(field, "has lost its last digits; save the column as whole numbers");
    this.warn("assumed-time-unit", `${field.label} is taken as Unix time in ${unit.name}`);
    field.unitsPerSi = unit.perSecond;
    return timeS / unit.perSecond;
  }

  #fractionS({ nanosecondsIndex: index, label }: Field, timeS: number): number {
    if (index === undefined || !Number.isInteger(timeS)) return 0;
    const cell = this.cells[index] ?? "";
    if (!/^\d+(?:[.,]0+)?$/.test(cell))
      throw new RowMistake(`the nanoseconds of ${label}, ${quote(cell)}, are not a whole number`);
    // More than a second of them is the same time once more, in another unit.
    return parseInt(cell) < 1e9 ? parseInt(cell) / 1e9 : 0;
  }

  #field(column: Column): Field {
    const field = this.#fields.get(column);
    if (!field) throw new Error(`the optional column ${column.name} was read without asking whether it is there`);
    return field;
  }

  #parse(field: Field): number {
    return this.#numbers.parse(this.cells[field.index], field) / (field.unitsPerSi ?? 1);
  }

  #refuse(field: Field, value: number): never {
    this.#fail(field, Number.isNaN(value) ? "is not a number" : "is too large");
  }

  #fail(field: Field, cause: string): never {
    const cell = this.cells[field.index];
    throw new RowMistake(cell === "" ? `${field.label} is empty` : `${field.label} ${quote(cell)} ${cause}`);
  }
}
