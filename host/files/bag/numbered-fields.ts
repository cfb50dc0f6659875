/** Messages with a field for each anchor, such as `distance1` and `distance2`, in place of an array. */
import type { AnchorNames } from "../anchor-names.js";
import { isAnchorName, isRangeName } from "../field-names.js";
import type { Fields } from "../message-ranges.js";

const NUMBERED = /^(\p{L}[^.]*?)_?(?:a|an|anchor)?_?(\d{1,3})$/iu;

export const isNumberedRange = (key: string): boolean => isRangeName(NUMBERED.exec(key)?.[1] ?? "");

/** Gathers such fields into arrays. With no ids beside them, their numbers are the ids if all of those are anchors'. */
export function foldNumbered(fields: Fields, names: AnchorNames): Fields {
  const folded: Fields = {};
  const lists = new Map<string, { number: string; value: unknown }[]>();
  for (const [key, value] of Object.entries(fields)) {
    const [, name, number] = NUMBERED.exec(key) ?? [];
    if (!name || !(isRangeName(name) || isAnchorName(name))) folded[key] = value;
    else lists.set(name, [...(lists.get(name) ?? []), { number, value }]);
  }
  const hasIds = [...lists.keys()].some(isAnchorName);
  for (const [name, entries] of lists) {
    entries.sort((a, b) => Number(a.number) - Number(b.number));
    folded[name] = entries.map(({ value }) => value);
    const numbers = entries.map(({ number }) => number);
    if (!hasIds && numbers.every((number) => names.isEmpty || names.find(number))) folded.anchor_ids ??= numbers;
  }
  return folded;
}
