/** Pairs a log's ids with the rows of an anchors table that has no ids. */
import { InputError } from "../base/errors.js";
import type { Source } from "../base/pipeline.js";
import { rangesIn } from "../base/readings.js";
import type { Anchor, Reading, Warn } from "../base/types.js";
import { withoutDecimals } from "./anchor-names.js";
import { quote } from "./table/mistake.js";

/** Its id is the number of its row, from 0. */
export interface UnnamedAnchor extends Anchor {
  isUnnamed: true;
}

export const areUnnamed = (anchors: readonly Anchor[]): boolean => anchors.some((anchor) => "isUnnamed" in anchor);

/** Enough rounds for the first or the last anchor to have been heard. */
const MAX_HELD_RANGES = 5000;

const numberOf = (id: string): number => Number(/^(?:0x|\D*)(\d+)$/.exec(withoutDecimals(id))?.[1] ?? NaN);

/** The log may count its anchors from 0 or from 1, which shows once it names the first or the last. */
export async function* numberByRow(
  log: Source<Reading>,
  count: number,
  name: string,
  warn: Warn,
): AsyncGenerator<Reading[]> {
  const advice = "add an anchor column with the log's ids to the anchors table";
  const unclear = new InputError(`it is not clear whether ${name} counts its anchors from 0 or from 1; ${advice}`);
  let first: number | undefined;
  let held: Reading[] = [];

  function rowOf(id: string): string {
    const row = numberOf(id) - (first ?? 0);
    if (row >= 0 && row < count) return `${row}`;
    throw new InputError(
      `${name} has anchor ${quote(id)}, which is no number of a row of the ${count} anchors; ${advice}`,
    );
  }

  for await (const batch of log) {
    held = held.concat(batch);
    if (first === undefined) {
      const ids = new Set(rangesIn(held).flatMap(({ anchor, anchorA }) => [anchor, anchorA ?? anchor]));
      const numbers = [...ids].map(numberOf);
      first = numbers.includes(0) ? 0 : numbers.includes(count) ? 1 : undefined;
      ids.forEach(rowOf);
      if (first === 1) {
        const message = `${name} counts its anchors from 1, so its anchor 1 is taken as the first row of the anchors`;
        warn({ code: "anchors-in-order", message });
      }
      if (first === undefined && held.length > MAX_HELD_RANGES) throw unclear;
      if (first === undefined) continue;
    }
    for (const range of rangesIn(held)) {
      range.anchor = rowOf(range.anchor);
      if (range.anchorA !== undefined) range.anchorA = rowOf(range.anchorA);
    }
    yield held;
    held = [];
  }
  if (rangesIn(held).length > 0) throw unclear;
}
