/** The columns that several tables share. */
import type { Column } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";

export const TIME: Column = { name: "time_s", quantity: "time", aliases: ["time", "timestamp", "t"] };
export const TAG: Column = { name: "tag", quantity: "id", aliases: ["tag", "tagid"] };
export const ANCHOR: Column = { name: "anchor", quantity: "id", aliases: ["anchor", "anchorid"] };
export const [X, Y, Z] = ["x", "y", "z"].map((axis): Column => ({
  name: `${axis}_m`,
  quantity: "length",
  aliases: [axis, `pos${axis}`, `position${axis}`],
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
