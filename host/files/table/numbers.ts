/** Numbers as people and spreadsheets write them. */
import type { Separator } from "./cells.js";
import type { Field } from "./header.js";
import { quote, RowMistake } from "./mistake.js";

const [MINUS, POINT, COMMA, ZERO] = [..."-.,0"].map((character) => character.charCodeAt(0));
/** Up to this many digits, a whole number divided by a power of ten is the correctly rounded result. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, exponent) => Number(`1e${exponent}`));

const DECIMAL = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$/i;
const COULD_BE_THOUSANDS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

/** Reads one file's numbers, and holds them all to one decimal mark. */
export class NumberParser {
  /** The character code of the decimal mark, once a number has shown it. */
  #mark = 0;
  readonly #usualMark: number;

  constructor(separator: Separator) {
    this.#usualMark = separator === ";" ? COMMA : POINT;
  }

  /** NaN if the cell is not a number. */
  parse(cell: string, field: Field): number {
    // Plain decimals are nearly all of any log, and this loop reads them faster than a pattern and `Number`.
    const start = cell.charCodeAt(0) === MINUS ? 1 : 0;
    let digits = 0;
    let markAt = -1;
    for (let at = start; at < cell.length; at++) {
      const code = cell.charCodeAt(at);
      if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
      else if (code === this.#mark && markAt < 0) markAt = at;
      else return this.#parseAnyForm(cell, field);
    }
    const digitCount = cell.length - start - (markAt < 0 ? 0 : 1);
    if (digitCount === 0 || digitCount > EXACT_DIGITS) return this.#parseAnyForm(cell, field);
    const size = markAt < 0 ? digits : digits / POWERS_OF_TEN[cell.length - markAt - 1];
    return start === 1 ? -size : size;
  }

  #parseAnyForm(cell: string, field: Field): number {
    const text = cell.replace("\u2212", "-");
    if (!DECIMAL.test(text)) return NaN;
    const mark = /[.,]/.exec(text)?.[0].charCodeAt(0);
    if (mark !== undefined && mark !== this.#mark) {
      const subject = `${field.label} ${quote(cell)}`;
      if (this.#mark !== 0) {
        const earlier = this.#mark === POINT ? "point" : "comma";
        throw new RowMistake(
          `${subject} follows numbers with a decimal ${earlier}; use one mark, and none for thousands`,
        );
      }
      // No room is 1,234 m long, but 1,234 mm is as likely as it is ambiguous.
      if (mark !== this.#usualMark && (field.unitsPerSi ?? 1) > 1 && COULD_BE_THOUSANDS.test(text)) {
        throw new RowMistake(`${subject} may hold a decimal mark or a thousands separator; save it without separators`);
      }
      this.#mark = mark;
    }
    return Number(text.replace(",", "."));
  }
}
