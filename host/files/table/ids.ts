/** Ids as they are read from CSV cells. */
import { FORMULA } from "../../base/spreadsheet.js";
import { MAX_ID_LENGTH, MAX_IDS } from "../limits.js";
import { quote, RowMistake } from "./mistake.js";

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
