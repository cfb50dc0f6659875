/** The one reader of every table: finds the header, splits the rows, and reports mistakes by file and line. */
import { InputError } from "../../base/errors.js";
import type { Warn, Warning } from "../../base/types.js";
import { countDataColumns, describeForeign, firstLines, showFirstLine } from "../describe.js";
import { type Input, peek } from "../input.js";
import { MAX_CHARACTERS_ABOVE_HEADER, MAX_LINE_BYTES, MAX_LINES_ABOVE_HEADER } from "../limits.js";
import { headLines, type LineBatch, readLines } from "../lines.js";
import { type Separator, splitCells } from "./cells.js";
import {
  applyUnitsRow,
  checkNoColumnTwice,
  checkUnitsAreClear,
  countHeaderCandidates,
  fitLabels,
  lengthUnitsPerMetre,
  matchHeader,
  mendSplitTime,
} from "./header.js";
import type { Column, Header } from "./header.js";
import { LastLineJudge } from "./last-line.js";
import { quote, RowMistake } from "./mistake.js";
import { Row } from "./row.js";
import { isZip, openWorkbook } from "./workbook.js";

/** What a user may say of a table that does not say it itself. */
export interface TableHints {
  /** The columns' names in order, in place of any header. */
  labels?: string[];
  /** Of the lengths whose header names none, such as `mm`. */
  unit?: string;
}

export interface TableFormat<Item> extends TableHints {
  columns: readonly Column[];
  /** Written as time passes, so its last line may be cut short. */
  isLog: boolean;
  /** Whether a header with no rows is a table too. */
  mayBeEmpty?: boolean;
  /** Its rows may have more or fewer cells than its header. */
  isRagged?: boolean;
  /** The first line that may be its header, counted from 1, where a title above could pass for one. */
  headerLine?: number;
  /** Where too few of its columns are named here to show it. */
  separator?: Separator;
  /** Ends the message for a file in which no header is found. */
  noHeaderAdvice?: string;
  /** Throws a `RowMistake` for a bad row; returns `undefined` to leave a row out. */
  parse(row: Row): Item | undefined;
}

/** The rows under one header. Logs joined end to end have several. */
interface Section {
  header: Header;
  row: Row;
  lastLineJudge: LastLineJudge;
  /** Up to the last column that is read. */
  cellsNeeded: number;
  hasRows: boolean;
  /** Its times hold the separator. */
  hasSplitTimes?: boolean;
}

/** Also the fence around a table copied from Markdown, but not a spreadsheet's error, such as #REF! or #N/A. */
const COMMENT = /^\s*(?:#(?!N\/A|[A-Z/0]+[!?])|```)/;

function requiredNames({ columns }: Pick<TableFormat<unknown>, "columns">): string {
  return columns.flatMap(({ name, optional }) => (optional ? [] : name)).join(",");
}

class TableParser<Item> {
  #section?: Section;
  #closestHeader?: { header: Header; lineNumber: number };
  #lineNumber = 0;
  #charactersAboveHeader = 0;
  #hasRows = false;
  /** The start of a row whose quoted cell goes on in the next line. */
  #openRow?: string;
  readonly #warnedCodes = new Set<string>();

  constructor(
    readonly name: string,
    readonly format: TableFormat<Item>,
    readonly warn: Warn,
    readonly head: Buffer,
  ) {}

  get hasHeader(): boolean {
    return this.#section !== undefined;
  }

  get hasRows(): boolean {
    return this.#hasRows;
  }

  parse({ lines, firstLineNumber, terminated }: LineBatch): Item[] {
    const items: Item[] = [];
    const mayBeCut = !terminated && this.format.isLog;
    for (let index = 0; index < lines.length; index++) {
      if (this.#openRow === undefined) this.#lineNumber = firstLineNumber + index;
      try {
        const item = this.#parseLine(lines[index], mayBeCut);
        if (item !== undefined) items.push(item);
      } catch (error) {
        if (!(error instanceof RowMistake)) throw error;
        if (!mayBeCut || !this.#hasRows) throw this.#errorAt(this.#lineNumber, error.message);
        this.#warnOnce("last-line-cut", `left out, as it has no line end and seems cut short: ${error.message}`);
      }
    }
    return items;
  }

  finish(): void {
    if (this.#openRow !== undefined) throw this.#errorAt(this.#lineNumber, "a quote is never closed");
    if (!this.#section) throw this.#noHeaderError();
    if (!this.#hasRows && !this.format.mayBeEmpty)
      throw new InputError(`${this.name} has a header but no rows of data`);
  }

  #parseLine(line: string, mayBeCut: boolean): Item | undefined {
    const { labels, columns } = this.format;
    if (!this.#section && labels && !COMMENT.test(line)) {
      const header = fitLabels(line, labels, columns);
      if (header) this.#startSection(header);
      else if (/^\s*-?\d/.test(line))
        this.#warnOnce("row-left-out", `left out, as it is not ${labels.length} numbers and ids`);
    }
    const section = this.#section;
    if (!section) {
      this.#charactersAboveHeader += line.length;
      const isLastChance =
        this.#lineNumber > MAX_LINES_ABOVE_HEADER || this.#charactersAboveHeader > MAX_CHARACTERS_ABOVE_HEADER;
      if (!this.#tryHeader(line) && isLastChance) throw this.#noHeaderError();
      return undefined;
    }
    const cells = this.#split(line, section.header, mayBeCut);
    if (!cells) return undefined;
    if (!section.hasRows && applyUnitsRow(section.header, cells)) return undefined;
    try {
      return this.#parseRow(cells, section, mayBeCut);
    } catch (error) {
      // Only a line that fails as a row is tried as a header, which keeps clean files fast.
      if (error instanceof RowMistake && this.#tryHeader(line)) return undefined;
      throw error;
    }
  }

  /** `undefined` for a comment, an empty row, or a row that goes on in the next line. */
  #split(line: string, header: Header, mayBeCut: boolean): string[] | undefined {
    const continues = this.#openRow !== undefined;
    if (!continues && COMMENT.test(line)) return undefined;
    const text = continues ? `${this.#openRow}\n${line}` : line;
    const cells = continues && !line.includes('"') ? undefined : splitCells(text, header.separator);
    this.#openRow = undefined;
    if (cells) return cells.some((cell) => cell !== "") ? cells : undefined;
    if (continues && (mayBeCut || text.length > MAX_LINE_BYTES)) {
      throw this.#errorAt(this.#lineNumber, "a quote is never closed");
    }
    if (mayBeCut) throw new RowMistake("a quote is never closed");
    this.#openRow = text;
    return undefined;
  }

  #parseRow(split: string[], section: Section, mayBeCut: boolean): Item | undefined {
    const { header, row, lastLineJudge } = section;
    const width = header.labels.length;
    const isLong = (cells: string[]): boolean => cells.length > width && cells.slice(width).some(Boolean);
    const mended = section.hasSplitTimes || isLong(split) ? mendSplitTime(header, split) : undefined;
    if (mended) section.hasSplitTimes = true;
    const cells = mended ?? split;
    if (!this.format.isRagged && (cells.length < section.cellsNeeded || isLong(cells))) {
      const hint =
        cells.length > width && header.separator === "," ? "; decimal commas need semicolons between cells" : "";
      throw new RowMistake(`expected ${width} cells as in the header, found ${cells.length}${hint}`);
    }
    if (!section.hasRows) checkUnitsAreClear(header);
    row.cells = cells;
    const verdict = mayBeCut ? lastLineJudge.judge(row) : "whole";
    if (verdict === "cut") throw new RowMistake(`it ends in ${quote(cells[cells.length - 1])}`);
    const item = this.format.parse(row);
    if (verdict === "doubtful") {
      this.#warnOnce("last-line-open", `has no line end; its last cell, ${quote(cells[width - 1])}, is taken as whole`);
    }
    if (!section.hasRows) this.#notePrefixes(header);
    lastLineJudge.learn(cells);
    section.hasRows = this.#hasRows = true;
    return item;
  }

  #notePrefixes({ fields }: Header): void {
    const taken = fields
      .filter(({ isPrefixed }) => isPrefixed)
      .map((field) => `${quote(field.label)} as ${field.column.aliases[0]}`);
    if (taken.length > 0) this.#warnOnce("assumed-columns", `reading ${taken.join(", ")}`);
  }

  #tryHeader(line: string): boolean {
    if (this.format.labels || this.#lineNumber < (this.format.headerLine ?? 0)) return false;
    const header = matchHeader(line, this.format.columns, this.format.separator);
    if (header.missing.length > 0) {
      if (header.fields.length > (this.#closestHeader?.header.fields.length ?? 1)) {
        this.#closestHeader = { header, lineNumber: this.#lineNumber };
      }
      return false;
    }
    this.#startSection(header);
    return true;
  }

  #startSection(header: Header): void {
    checkNoColumnTwice(header);
    const { unit } = this.format;
    for (const field of header.fields) {
      if (unit && field.column.quantity === "length") field.unitsPerSi ??= lengthUnitsPerMetre(unit);
    }
    this.#section = {
      header,
      row: new Row(
        header,
        (code, cause) => this.#warnOnce(code, cause),
        () => `${this.name}, line ${this.#lineNumber}`,
      ),
      lastLineJudge: new LastLineJudge(header),
      cellsNeeded: Math.max(...header.fields.map(({ index }) => index)) + 1,
      hasRows: false,
    };
  }

  #noHeaderError(): InputError {
    if (this.#lineNumber === 0) return new InputError(`${this.name} is empty`);
    const { labels, noHeaderAdvice = "" } = this.format;
    if (labels)
      return new InputError(`${this.name} has no row of numbers with the ${labels.length} columns that were named`);
    const names = (columns: readonly Column[]): string[] => columns.map(({ name }) => name);
    if (!this.#closestHeader) {
      const expected = `expected the columns ${requiredNames(this.format)}`;
      const isTable = countDataColumns(firstLines(this.head)) > 0;
      return new InputError(
        isTable
          ? `${this.name} has no header${countDataColumns(firstLines(this.head).slice(0, 1)) > 0 ? "" : " with known names"}; ${expected}, and ${showFirstLine(this.head)}${noHeaderAdvice}`
          : `${this.name} is not a known format; ${expected}, and ${showFirstLine(this.head)}`,
      );
    }
    const { header, lineNumber } = this.#closestHeader;
    const missing = `missing column${header.missing.length > 1 ? "s" : ""} ${names(header.missing).join(", ")}`;
    return this.#errorAt(
      lineNumber,
      `${missing}; the header is ${quote(header.labels.join(header.separator))}${noHeaderAdvice}`,
    );
  }

  #errorAt(lineNumber: number, cause: string): InputError {
    return new InputError(`${this.name}, line ${lineNumber}: ${cause}`);
  }

  #warnOnce(code: string, cause: string): void {
    if (this.#warnedCodes.has(code)) return;
    this.#warnedCodes.add(code);
    this.warn({ code, message: `${this.name}, line ${this.#lineNumber}: ${cause}` });
  }
}

/** Enough to tell a workbook. A file's first chunk, which tells more, is far longer. */
const SIGNATURE_BYTES = 4;

/** Streams a table in batches. Memory does not grow with its length. */
export async function* readTable<Item>(original: Input, format: TableFormat<Item>, warn: Warn): AsyncGenerator<Item[]> {
  const { head, input } = await peek(original, ({ length }) => length >= SIGNATURE_BYTES);
  if (isZip(head)) {
    const hasHeader = (csv: Buffer): boolean => {
      const lines = headLines(csv.subarray(0, MAX_CHARACTERS_ABOVE_HEADER), true);
      return lines
        .slice(0, countHeaderCandidates(lines))
        .some((line) => matchHeader(line, format.columns).missing.length === 0);
    };
    return yield* readTable(await openWorkbook(input, hasHeader, warn), format, warn);
  }
  const parser = new TableParser(input.name, format, warn, head);
  // The warning about an encoding quotes the file, so it waits until that is known to be text.
  const waiting: Warning[] = [];
  try {
    for await (const batch of readLines(input, (warning) => waiting.push(warning))) {
      const items = parser.parse(batch);
      if (parser.hasRows) waiting.splice(0).forEach(warn);
      if (items.length > 0) yield items;
    }
    parser.finish();
  } catch (error) {
    const foreign = error instanceof InputError && !parser.hasRows && describeForeign(head, parser.hasHeader);
    if (foreign)
      throw new InputError(`${input.name} ${foreign}. Expected a table with the columns ${requiredNames(format)}`);
    waiting.forEach(warn);
    throw error;
  }
}

export async function readWholeTable<Item>(input: Input, format: TableFormat<Item>, warn: Warn): Promise<Item[]> {
  const batches: Item[][] = [];
  for await (const batch of readTable(input, format, warn)) batches.push(batch);
  return batches.flat();
}
