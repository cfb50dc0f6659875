/** The columns that several tables share. */
import type { Column } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";
import type { Row } from "./table/row.js";

export const TIME: Column = {
  name: "time_s",
  quantity: "time",
  aliases: ["time", "timestamp", "t"],
  lastAliases: ["stamp", "datetime"],
};
export const OPTIONAL_TIME: Column = { ...TIME, optional: true };
export const TAG: Column = { name: "tag", quantity: "id", aliases: ["tag", "tagid"] };
export const OPTIONAL_TAG: Column = { ...TAG, optional: true };
/** The tag of a log that names none. */
export const DEFAULT_TAG = "1";
export const ANCHOR: Column = { name: "anchor", quantity: "id", aliases: ["anchor", "anchorid"] };
export const [X, Y, Z] = ["x", "y", "z"].map((axis): Column => ({
  name: `${axis}_m`,
  quantity: "length",
  aliases: [axis, `pos${axis}`, `position${axis}`],
  lastAliases: [`p${axis}`, `true${axis}`, `${axis}true`, `real${axis}`, `actual${axis}`],
}));

/** Holds each tag's times in order. Different tags may interleave as they like. */
export class TimeOrder {
  readonly #latestByTag = new Map<string, { timeS: number }>();

  check(tag: string, timeS: number): void {
    const latest = this.#latestByTag.get(tag);
    if (!latest) this.#latestByTag.set(tag, { timeS });
    else if (timeS >= latest.timeS) latest.timeS = timeS;
    else throw new RowMistake(`time runs backwards for tag ${quote(tag)}: ${timeS} s comes after ${latest.timeS} s`);
  }
}

/** No kit ranges this seldom, while a clock in milliseconds moves this much at 100 Hz. */
const SUSPECT_STEP = 10;
const STEPS_TO_JUDGE = 5;

/** Refuses a log whose times name no unit and rise in large whole steps from the start, as milliseconds do. */
export class TimeUnitCheck {
  #lastS = NaN;
  #steps = 0;

  constructor(private readonly column: Column) {}

  check(row: Row, timeS: number): void {
    if (this.#steps >= STEPS_TO_JUDGE || timeS === this.#lastS) return;
    const stepS = timeS - this.#lastS;
    this.#lastS = timeS;
    if (row.hasUnit(this.column) || !Number.isInteger(timeS) || stepS < SUSPECT_STEP) this.#steps = STEPS_TO_JUDGE;
    else if (++this.#steps === STEPS_TO_JUDGE) {
      throw new RowMistake(
        `times ${stepS} apart are unlikely to be seconds; name the column time_ms, time_us or time_s, in the header or with --columns`,
      );
    }
  }
}
