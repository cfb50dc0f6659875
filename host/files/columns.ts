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

/** The years 2000 to 2099 as Excel and MATLAB count days. */
const DAY_COUNTS = [
  [36_526, 73_051],
  [730_486, 767_011],
];
/** In days this is 8.6 s, and in seconds it is less than a range takes. */
const MAX_DAY_STEP = 1e-4;
/** More than a round has, since a logger may stamp one round's ranges microseconds apart. */
const DAY_STEPS_TO_JUDGE = 20;

/** Refuses times with no unit that rise from the start in large whole steps, as milliseconds do, or as a count of days does. */
export class TimeUnitCheck {
  #lastS = NaN;
  #steps = 0;
  #mayBeDays = true;
  #mayBeCounts = true;
  #isSettled = false;

  constructor(
    private readonly column: Column,
    private readonly where = "in the header or with --columns",
  ) {}

  check(row: Row, timeS: number): void {
    if (this.#isSettled || timeS === this.#lastS) return;
    const stepS = timeS - this.#lastS;
    this.#lastS = timeS;
    const isDay = DAY_COUNTS.some(([first, last]) => timeS >= first && timeS < last);
    this.#mayBeDays &&= isDay && !(Math.abs(stepS) > MAX_DAY_STEP);
    this.#mayBeCounts &&= Number.isInteger(timeS) && !(stepS < SUSPECT_STEP);
    this.#isSettled = row.hasUnit(this.column) || !(this.#mayBeDays || this.#mayBeCounts);
    if (this.#isSettled) return;
    if (++this.#steps === DAY_STEPS_TO_JUDGE) {
      throw new RowMistake(
        "these times seem to count days, as Excel's and MATLAB's dates do; multiply them by 86400, or name the column time_s if they are seconds",
      );
    }
    if (this.#mayBeCounts && this.#steps === STEPS_TO_JUDGE) {
      throw new RowMistake(
        `times ${stepS} apart are unlikely to be seconds; name the column time_ms, time_us or time_s, ${this.where}`,
      );
    }
  }
}
