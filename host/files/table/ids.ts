/** Ids in CSV cells, both ways. */
import { MAX_ID_LENGTH, MAX_IDS } from "../limits.js";
import { quote, RowMistake } from "./mistake.js";

/** A spreadsheet would run this, unless an apostrophe comes first. An id's own apostrophes get one more. */
const FORMULA = /^'*\s*[=+\-@]/;
const NEEDS_QUOTES = /[",;\s]|^[#`]/;

export function formatId(id: string): string {
  const text = FORMULA.test(id) ? `'${id}` : id;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The ids of one column. Each is checked once, and then shared by all its rows. */
export class IdColumn {
  readonly #idsByCell = new Map<string, string>();

  constructor(readonly name: string) {}

  parse(cell: string): string {
    return this.#idsByCell.get(cell) ?? this.#add(cell);
  }

  /** Whether the cell could be what is left of a longer id. */
  beginsAnother(cell: string): boolean {
    return [...this.#idsByCell.keys()].some((known) => known !== cell && known.startsWith(cell));
  }

  #add(slice: string): string {
    // A copy, because a slice would keep its whole chunk of the file in memory.
    const cell = Buffer.from(slice).toString();
    const id = (cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell).normalize();
    if (id === "") throw new RowMistake(`${this.name} is empty`);
    if (id.length > MAX_ID_LENGTH) {
      throw new RowMistake(`${this.name} is longer than the limit of ${MAX_ID_LENGTH} characters`);
    }
    if (/\p{Cc}/u.test(id)) throw new RowMistake(`${this.name} ${quote(id)} holds a control character`);
    if (this.#idsByCell.size >= MAX_IDS) throw new RowMistake(`more than the limit of ${MAX_IDS} ${this.name}s`);
    this.#idsByCell.set(cell, id);
    return id;
  }
}
