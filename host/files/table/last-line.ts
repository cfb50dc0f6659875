import type { Header } from "./header.js";
import type { Row } from "./row.js";

/** Enough rows to learn how a log writes its numbers, and few enough to cost nothing. */
const SAMPLE_ROWS = 100;

function countDecimals(cell: string): number {
  return /[.,](\d*)/.exec(cell)?.[1].length ?? 0;
}

/**
 * Judges a last line that has no line end. An editor leaves such a line whole, but a logger that was killed may leave
 * `1` of `12.25`, which still reads as a number. The rows above show what the last cell should look like.
 */
export class LastLineJudge {
  #rowsSeen = 0;
  #fewestDecimals = Infinity;
  #mostDecimals = 0;

  constructor(readonly header: Header) {}

  learn(cells: readonly string[]): void {
    const cell = cells[this.header.labels.length - 1];
    if (this.#rowsSeen >= SAMPLE_ROWS || !cell) return;
    this.#rowsSeen++;
    this.#fewestDecimals = Math.min(this.#fewestDecimals, countDecimals(cell));
    this.#mostDecimals = Math.max(this.#mostDecimals, countDecimals(cell));
  }

  judge(row: Row): "whole" | "doubtful" | "cut" {
    const lastIndex = this.header.labels.length - 1;
    if (row.cells.length <= lastIndex) return "cut";
    const column = this.header.fields.find(({ index }) => index === lastIndex)?.column;
    const cell = row.cells[lastIndex];
    if (!column || cell === "" || row.cells.length > lastIndex + 1) return "whole";
    if (column.quantity === "id") return row.ids(column).beginsAnother(cell) ? "cut" : "whole";
    const decimals = countDecimals(cell);
    if (decimals >= this.#mostDecimals) return "whole";
    const habitIsKnown = this.#rowsSeen === SAMPLE_ROWS || this.#fewestDecimals === this.#mostDecimals;
    return habitIsKnown && decimals < this.#fewestDecimals ? "cut" : "doubtful";
  }
}
