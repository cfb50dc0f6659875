/** Any log's ranges as a range table, with the marks that keep them from being corrected twice. */
import { InputError } from "../base/errors.js";
import type { Source } from "../base/pipeline.js";
import { isPaired } from "../base/range-kind.js";
import type { Point, Range, Warn } from "../base/types.js";
import type { KitRange } from "./kits/round.js";
import type { Writer } from "./output.js";
import { type OptionalRangeColumn, rangesWriter, type TableWriter } from "./writers.js";

export const KIND_NAMES = ["two-way", "one-way", "difference", "sum"] as const;
export type KindName = (typeof KIND_NAMES)[number];

/** The header goes out before the log is read, so it has every column that a later range might fill. */
const OF_ANY_RANGE: OptionalRangeColumn[] = ["rx_power_dbm", "fp_power_dbm", "judged_blocked", "ends_round"];
const OF_A_DISTANCE: OptionalRangeColumn[] = [
  "filtered_m",
  "filtered_variance_m2",
  ...OF_ANY_RANGE,
  "delay_ticks",
  "bias_calibrated",
];

const kindOf = (range: Range): KindName => range.kind ?? "two-way";

/** A table holds one kind, so a log with several needs `only`. Returns the number of rows. */
export async function exportRanges(
  log: Source,
  name: string,
  output: Writer,
  warn: Warn,
  only?: KindName,
): Promise<number> {
  let table: { kind: KindName; writer: TableWriter<Range> } | undefined;
  let count = 0;
  const anchorsAt = new Map<string, Point>();
  for await (const batch of log) {
    const ranges = only ? batch.filter((range) => kindOf(range) === only) : batch;
    if (ranges.length === 0) continue;
    const [first] = ranges;
    const { kind, writer } = (table ??= {
      kind: kindOf(first),
      writer: rangesWriter(output, isPaired(first) ? OF_ANY_RANGE : OF_A_DISTANCE, first.kind),
    });
    const other = ranges.find((range) => kindOf(range) !== kind);
    if (other) {
      throw new InputError(
        `${name} holds both ${kind} and ${kindOf(other)} ranges, and a table holds one kind; choose it with --kind`,
      );
    }
    for (const { anchor, anchorAt } of ranges as KitRange[]) if (anchorAt) anchorsAt.set(anchor, anchorAt);
    await writer.write(ranges);
    count += ranges.length;
  }
  if (count === 0) throw new InputError(`${name} holds no ${only ? `${only} ` : ""}range`);
  if (anchorsAt.size > 0) {
    const rows = [...anchorsAt].map(([id, { xM, yM, zM }]) => [id, xM, yM, zM].join());
    warn({
      code: "anchors-not-exported",
      message: `${name} also says where the anchors are, which a range table cannot; to solve the table, give --anchors a file with the lines anchor,x_m,y_m,z_m ${rows.join(" ")}`,
    });
  }
  return count;
}
