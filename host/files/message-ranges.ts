/** Finds the ranges in a ROS message, or in a table's row of one, by the names of its fields. */
import { withoutDecimals } from "./anchor-names.js";
import { isRangeName, meaningOf, OTHER_END, type Role } from "./field-names.js";

export type Fields = Record<string, unknown>;

/** Each is a field's name, after any of the names above it, as in `nodes.dis`. */
export interface FieldChoice {
  rangeField?: string;
  anchorField?: string;
  tagField?: string;
}

export interface FoundRange {
  tag?: string;
  /** The id or, in an array with none, the place. Left out for a lone range with no id. */
  anchor?: string | number;
  value: number;
  unitsPerMetre?: number;
  /** The path of the field that held it. */
  field: string;
  /** It stands for a list of ranges that is longer or shorter than its list of ids. */
  isUnpaired?: boolean;
  /** That of the header beside it, for a range with no id. */
  frame?: string;
  /** An id beside it that was taken for neither end. */
  spareId?: { field: string; id: string };
}

/** LinkTrack's roles. Its frames list the nodes that were heard, whichever of the two sent them. */
const [ANCHOR_ROLE, TAG_ROLE] = [1, 2];

const asList = (value: unknown): ArrayLike<unknown> | undefined =>
  Array.isArray(value) || ArrayBuffer.isView(value) ? (value as ArrayLike<unknown>) : undefined;
export const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
const isFalse = (flag: unknown): boolean => flag !== undefined && /^(?:false|0)$/i.test(`${flag}`);

/** A node may be a message of its own, with its id inside. */
function asId(value: unknown): string | undefined {
  if (isFields(value)) return asId(value[Object.keys(value).find((key) => meaningOf(key).ranks.id >= 0) ?? "data"]);
  return value === undefined || value === "" || typeof value === "object" ? undefined : withoutDecimals(`${value}`);
}

/** What the fields around a range have said of it. */
interface Context {
  path: string;
  tag?: string;
  anchor?: string;
  /** The fields are those of one entry in a list. */
  isEntry?: boolean;
  /** The plain ids on the way down, the innermost last. */
  nodes: { id: string; role: number }[];
}

/** The two ends of a range, where the message calls both just `id`. */
function pair({ tag, anchor, nodes }: Context): Pick<FoundRange, "tag" | "anchor"> | undefined {
  if (anchor !== undefined) return { anchor, tag: tag ?? nodes.at(-2)?.id };
  const [own, other] = [nodes.at(-2), nodes.at(-1)];
  if (own?.role === ANCHOR_ROLE && other?.role === TAG_ROLE) return { tag: other.id, anchor: own.id };
  if (own?.role === other?.role && (own?.role === ANCHOR_ROLE || own?.role === TAG_ROLE)) return undefined;
  return { tag: tag ?? own?.id, anchor: other?.id };
}

function search(fields: Fields, choice: FieldChoice, outer: Context): FoundRange[] {
  const keys = Object.keys(fields);
  const isChosen = (key: string, name: string): boolean => `.${outer.path}${key}`.endsWith(`.${name}`);
  /** Empty if there is none. */
  function keyOf(kind: Role, chosen?: string): string {
    let [best, bestRank] = ["", Infinity];
    for (const key of keys) {
      const rank = chosen ? (isChosen(key, chosen) ? 0 : -1) : meaningOf(key).ranks[kind];
      if (rank >= 0 && rank < bestRank) [best, bestRank] = [key, rank];
    }
    return best;
  }
  // Fraunhofer's RTLS flares repeat an old range beside their count of time-outs, and flag it with `ra`.
  const valid = fields[keyOf("valid")] ?? ("toc" in fields ? fields.ra : undefined);
  if (!asList(valid) && isFalse(valid)) return [];
  const [anchorKey, tagKey] = [keyOf("anchor", choice.anchorField), keyOf("tag", choice.tagField)];
  const idKeys = keys.filter((key) => meaningOf(key).isIdLike && key !== anchorKey && key !== tagKey);
  // An id of any name says more of an entry than its place does, as lists leave out the anchors that did not answer.
  const plainKey = keyOf("id") || (outer.isEntry && idKeys.length === 1 ? idKeys[0] : "");
  const [anchor, id] = [asId(fields[anchorKey]), asId(fields[plainKey])];
  const isOwnId = outer.path === "" && anchor !== undefined && meaningOf(anchorKey).ranks.anchor === OTHER_END;
  const context: Context = {
    path: outer.path,
    tag: asId(fields[tagKey]) ?? outer.tag ?? (isOwnId ? id : undefined),
    anchor: anchor ?? outer.anchor,
    nodes:
      id === undefined && anchor === undefined
        ? outer.nodes
        : [...outer.nodes, { id: id ?? "", role: Number(fields.role) }],
  };
  const rangeKeys = keys.filter(
    (key) =>
      (choice.rangeField ? isChosen(key, choice.rangeField) : isRangeName(key)) &&
      /^(?:number|bigint|string)$/.test(typeof (asList(fields[key])?.[0] ?? fields[key])),
  );
  const found: FoundRange[] = [];
  for (const key of rangeKeys.length === 0 ? keys : []) {
    const isList = Array.isArray(fields[key]);
    const entries = isList ? (fields[key] as unknown[]) : [fields[key]];
    if (!isFields(entries[0])) continue;
    const { tag, anchor, nodes } = context;
    const inner = { path: `${outer.path}${key}.`, tag, anchor, nodes, isEntry: isList };
    for (const [slot, entry] of entries.entries()) {
      for (const range of isFields(entry) ? search(entry, choice, inner) : []) {
        // In a list whose entries have no ids, the place is all there is to go by.
        if (isList) range.anchor ??= slot;
        found.push(range);
      }
    }
  }
  for (const key of rangeKeys) {
    const [{ unitsPerMetre }, field, values] = [meaningOf(key), outer.path + key, asList(fields[key])];
    if (!values) {
      const ends = pair(context);
      if (!ends) continue;
      const range: FoundRange = {
        tag: ends.tag,
        anchor: ends.anchor,
        value: Number(fields[key]),
        unitsPerMetre,
        field,
      };
      if (ends.anchor === undefined && isFields(fields.header)) range.frame = asId(fields.header.frame_id);
      // Where both ends have fields that name them, other ids cannot be theirs.
      const spare = context.tag === undefined || context.anchor === undefined ? idKeys : [];
      const spareKey = spare.find((key) => key !== plainKey || context.anchor !== undefined);
      if (spareKey) range.spareId = { field: outer.path + spareKey, id: asId(fields[spareKey]) ?? "" };
      found.push(range);
      continue;
    }
    const [tags, flags] = [asList(fields[tagKey]), asList(valid)];
    const idLists = idKeys.filter((key) => asList(fields[key]));
    const otherIds = asList(fields[plainKey]) ?? (idLists.length === 1 ? asList(fields[idLists[0]]) : undefined);
    const anchors = asList(fields[anchorKey]) ?? (choice.anchorField ? undefined : otherIds);
    const ids = anchors ?? tags;
    const tag = context.tag ?? context.nodes.at(-1)?.id;
    if (ids && ids.length !== values.length) found.push({ tag, value: NaN, field, isUnpaired: true });
    for (let slot = 0; slot < values.length && (!ids || ids.length === values.length); slot++) {
      // A list of tags alone is an anchor's own report.
      const anchor = anchors ? asId(anchors[slot]) : tags ? (context.anchor ?? id) : slot;
      if (anchor === undefined || (flags && isFalse(flags[slot]))) continue;
      found.push({ tag: asId(tags?.[slot]) ?? tag, anchor, value: Number(values[slot]), unitsPerMetre, field });
    }
  }
  return found;
}

export function findRanges(fields: Fields, choice: FieldChoice = {}): FoundRange[] {
  return search(fields, choice, { path: "", nodes: [] });
}
