/** From the ranges that were found in a message to those that a solver takes. */
import type { Anchor, Range, Warn } from "../base/types.js";
import { AnchorNames } from "./anchor-names.js";
import { MAX_IDS } from "./limits.js";
import type { FoundRange } from "./message-ranges.js";
import { RangeUnitCheck } from "./range-unit.js";
import { lengthUnitsPerMetre } from "./table/header.js";
import { IdColumn } from "./table/ids.js";
import { quote } from "./table/mistake.js";

/** By chance, a range in centimetres is a whole number of metres this many times running once in 10¹⁰. */
const LISTS_TO_JUDGE = 5;

/** Gives what `findRanges` found the user's names for the anchors, and turns it into metres. */
export class FoundRanges {
  readonly unitCheck = new RangeUnitCheck();
  readonly #names: AnchorNames;
  readonly #tags = new IdColumn("tag");
  readonly #printedIds = new IdColumn("anchor");
  readonly #ids = new Map<string | number, string | undefined>();
  readonly #unitsPerMetre?: number;
  readonly #saidCodes = new Set<string>();
  readonly #spareIds = new Map<string, string>();
  readonly #firstLists: (readonly FoundRange[])[] = [];

  constructor(
    private readonly name: string,
    private readonly warn: Warn,
    private readonly options: { anchors?: readonly Anchor[]; unit?: string },
  ) {
    this.#names = new AnchorNames(options.anchors ?? []);
    this.#unitsPerMetre = lengthUnitsPerMetre(options.unit ?? "");
  }

  /** Warns once for each code. */
  readonly say = (code: string, cause: string): void => {
    if (!this.#saidCodes.has(code)) this.warn({ code, message: `${this.name}: ${cause}` });
    this.#saidCodes.add(code);
  };

  /** One tag's ranges in one message. Several of them make a round. Throws a `RowMistake` for a bad id. */
  toRanges(found: readonly FoundRange[], tag: string, timeS: number, source: { place: string }): Range[] {
    const ranges: Range[] = [];
    if (found.some(({ isUnpaired }) => isUnpaired))
      this.say("unpaired-ranges", "lists with more or fewer ranges than ids are left out");
    this.#doubt(found);
    for (const { anchor: printed = 0, value, unitsPerMetre = this.#unitsPerMetre } of found) {
      // Drivers fill the place of an anchor that did not answer with 0, -1, NaN or infinity.
      if (!(value > 0 && value < Infinity) || (!unitsPerMetre && !this.unitCheck.admits(value, source))) continue;
      if (!this.#ids.has(printed)) this.#ids.set(printed, this.#idOf(printed));
      const anchor = this.#ids.get(printed);
      if (anchor === undefined) continue;
      const endsRound = found.length > 1 ? false : undefined;
      ranges.push({ timeS, tag: this.#tags.parse(tag), anchor, rangeM: value / (unitsPerMetre ?? 1), endsRound });
    }
    if (found.length > 1 && ranges.length > 0) ranges[ranges.length - 1].endsRound = true;
    return ranges;
  }

  /** Warns of the signs that a message holds ids where they were not looked for. */
  #doubt(found: readonly FoundRange[]): void {
    for (const { spareId, tag, anchor } of this.#saidCodes.has("unread-ids") ? [] : found) {
      if (!spareId || this.#spareIds.size >= MAX_IDS) continue;
      const link = `${tag} ${anchor}`;
      if (!this.#spareIds.has(link)) this.#spareIds.set(link, spareId.id);
      if (this.#spareIds.get(link) === spareId.id) continue;
      this.say(
        "unread-ids",
        `ranges that differ in ${spareId.field} are taken to be between the same two nodes; if that is a node's id, name it with --tag-field or --anchor-field`,
      );
    }
    const lists = this.#firstLists;
    if (lists.length >= LISTS_TO_JUDGE || typeof found[0]?.anchor !== "number" || lists.push(found) < LISTS_TO_JUDGE)
      return;
    const isWhole = (at: number): boolean => lists.every((list) => Number.isInteger(list[at]?.value));
    const at = found.findIndex((_, at) => isWhole(at) && lists.some((list) => list[at].value > 0));
    if (at < 0 || found.every((_, at) => isWhole(at))) return;
    this.say(
      "unread-ids",
      `entry ${at + 1} of the first lists is always a whole number, but is taken as a range; if it is an id or a count, the positions are wrong`,
    );
  }

  #idOf(printed: string | number): string | undefined {
    const { anchors = [] } = this.options;
    if (typeof printed === "string") return this.#names.find(printed) ?? this.#printedIds.parse(printed);
    const order =
      anchors.length > 0
        ? `in the order of the anchors, ${quote(anchors.map(({ id }) => id).join(", "))}`
        : "as anchors 0, 1, 2 and so on";
    this.say("anchors-in-order", `the ranges have no ids, so they are taken ${order}`);
    if (anchors.length === 0) return `${printed}`;
    if (printed >= anchors.length) {
      this.say(
        "unknown-anchor",
        `range ${printed + 1} of each list is left out, as there are only ${anchors.length} anchors; list one for every place`,
      );
    }
    return anchors[printed]?.id;
  }
}

/** A message's ranges, tag by tag. */
export function byTag(found: readonly FoundRange[], otherwise: string): Map<string, FoundRange[]> {
  const tags = new Map<string, FoundRange[]>();
  for (const range of found) {
    const tag = range.tag || otherwise;
    if (tags.get(tag)?.push(range) === undefined) tags.set(tag, [range]);
  }
  return tags;
}
