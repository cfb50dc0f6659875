/** A table with a row for each round and a column for each anchor. */
import { InputError } from "../base/errors.js";
import type { Anchor, Range, Warn } from "../base/types.js";
import type { AnchorNames } from "./anchor-names.js";
import { DEFAULT_TAG, OPTIONAL_TAG, OPTIONAL_TIME, TimeOrder, TimeUnitCheck } from "./columns.js";
import { isNumeric } from "./describe.js";
import { closeInput, type Input } from "./input.js";
import { MAX_ID_LENGTH } from "./limits.js";
import { RangeUnitCheck } from "./range-unit.js";
import { SteadyRate } from "./steady-rate.js";
import { type Column, LENGTH_UNITS, matchLabels, simplify } from "./table/header.js";
import { quote } from "./table/mistake.js";
import { withoutSourceWords } from "./table/prefixes.js";
import { readTable, type TableHints } from "./table/reader.js";
import type { Row } from "./table/row.js";

const UNIT = new RegExp(String.raw`[\s_([/]+(?:${LENGTH_UNITS.join("|")})[)\]]?$`, "i");
const RANGE_WORD = /^(?:range|distance|dist)[\s_-]*(?:to[\s_]+)?|[\s_-]*(?:range|distance|dist)$|^[dr]_?(?=\d)/i;

function anchorOf(label: string, names: AnchorNames): string | undefined {
  const id = label.replace(RANGE_WORD, "");
  // `0x6165 Range` is an anchor even if it is not listed, which is then refused. `Smoothed Range` is none.
  const isUnlistedAnchor = id !== label && /^[a-z]*\d[a-z\d]*$/i.test(id);
  return names.find(label) ?? names.find(id) ?? (isUnlistedAnchor ? id : undefined);
}

/** For a table in which `anchorOf` finds none: `uwb_A0` and `field.dis0`, or `A0` where no anchors are listed. */
function looseAnchorOf(label: string, names: AnchorNames): string | undefined {
  const bare = withoutSourceWords(label)
    .join("_")
    .replace(/^dis_?(?=\d)/, "d");
  return anchorOf(bare, names) ?? (names.isEmpty && /^(?:a|an|anchor)?_?\d+$/.test(bare) ? label : undefined);
}

/** The columns that hold ranges, each named for its anchor. Empty if the labels are not a wide table's header. */
export function findAnchorColumns(labels: string[], names: AnchorNames, naming: "plain" | "loose" | "given"): Column[] {
  const areGiven = naming === "given";
  const shared = matchLabels(labels, [OPTIONAL_TIME, OPTIONAL_TAG], ",").fields;
  const columns = new Map<string, Column>();
  for (const [index, label] of labels.entries()) {
    if (label.length > MAX_ID_LENGTH || simplify(label) === "" || shared.some((field) => field.index === index))
      continue;
    const bare = label.normalize().replace(UNIT, "");
    const name = (naming === "loose" ? looseAnchorOf : anchorOf)(bare, names) ?? (areGiven ? bare : undefined);
    if (name === undefined) continue;
    const aliases = [...(columns.get(name)?.aliases ?? []), simplify(bare)];
    columns.set(name, { name, quantity: "length", aliases, isOneOfKind: true });
  }
  const hasTime = shared.some(
    ({ column, isPrefixed }) => column === OPTIONAL_TIME && (!isPrefixed || naming === "loose"),
  );
  // With no time to go by, a row of numbers or a title could pass for a header.
  const isHeader = areGiven || hasTime || (columns.size > labels.length / 2 && !labels.every(isNumeric));
  // Sorted, since the order of the ranges sways the last digits of a fix.
  return isHeader ? [...columns.values()].sort((a, b) => (a.name < b.name ? -1 : 1)) : [];
}

/** Columns counted from 1 beside anchors counted from 0 would otherwise all be taken for their neighbours. */
function checkAnchors(input: Input, warn: Warn, columns: readonly Column[], anchors: readonly Anchor[]): void {
  const ids = anchors.map(({ id }) => id);
  const stranger = columns.find(({ name }) => !ids.includes(name));
  if (stranger && ids.length > 0) {
    throw new InputError(
      `${input.name} has a column for anchor ${quote(stranger.name)}, but the anchors are ${quote(ids.join(", "))}; ` +
        "list it, or name the columns in order with --columns, where - skips one",
    );
  }
  const unheard = ids.filter((id) => !columns.some(({ name }) => name === id));
  if (unheard.length === 0) return;
  const message = `${input.name} has no column for anchor ${quote(unheard.join(", "))}; --columns can name one`;
  warn({ code: "no-column", message });
}

export async function* readWideTable(
  input: Input,
  warn: Warn,
  anchorColumns: readonly Column[],
  {
    rateHz,
    anchors = [],
    ...hints
  }: TableHints & { rateHz?: number; headerLine?: number; anchors?: readonly Anchor[] },
): AsyncGenerator<Range[]> {
  try {
    checkAnchors(input, warn, anchorColumns, anchors);
  } catch (error) {
    await closeInput(input);
    throw error;
  }
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(OPTIONAL_TIME);
  const rangeUnit = new RangeUnitCheck();
  const rate = new SteadyRate(rateHz, (code, cause) => warn({ code, message: `${input.name}: ${cause}` }));

  function parse(row: Row): Range[] {
    const ranges: Range[] = [];
    const tag = row.has(OPTIONAL_TAG) ? row.id(OPTIONAL_TAG) : DEFAULT_TAG;
    for (const column of anchorColumns) {
      const rangeM = row.optionalNumber(column) ?? 0;
      if (!row.hasUnit(column) && !rangeUnit.admits(rangeM, row)) continue;
      // A row has a cell for every anchor, so loggers write 0 or -1 for one that did not answer.
      if (rangeM > 0) ranges.push({ timeS: 0, tag, anchor: column.name, rangeM, endsRound: false });
    }
    const isTimed = rateHz === undefined && row.has(OPTIONAL_TIME);
    const timeS = isTimed ? row.timeS(OPTIONAL_TIME) : rate.nextS(tag);
    if (isTimed) timeUnit.check(row, timeS);
    order.check(tag, timeS);
    for (const range of ranges) range.timeS = timeS;
    if (ranges.length > 0) ranges[ranges.length - 1].endsRound = true;
    return ranges;
  }

  const columns = [OPTIONAL_TIME, OPTIONAL_TAG, ...anchorColumns];
  const table = readTable(input, { ...hints, columns, isLog: true, parse }, warn);
  for await (const rounds of rangeUnit.guard(table, warn)) yield rounds.flat();
}
