/** Finds the ranges in a ROS message, or in a table's row of one, by the names of its fields. */
import { withoutDecimals } from "./anchor-names.js";
import { MAX_IDS } from "./limits.js";
import { lengthUnitsPerMetre, simplify } from "./table/header.js";
import { withoutSourceWords } from "./table/prefixes.js";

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
}

const RANGE = /^(?:(?:anchor)?(?:ranges?|distances?|dists?|dis)(?:arr|array|list|values?|fromtag)?)(m|cm|mm)?$/;
const ID = "(?:ids?|addr|address|addresses|names?)";
/** The earlier name wins. */
const ANCHOR = [
  `(?:anchor|anc|beacon)(?:${ID}|s)?`,
  `(?:responder|destination|dest|remote|to|target|neighbou?r)${ID}?`,
].map((name) => new RegExp(`^${name}$`));
const TAG = [`tag${ID}?`, `(?:requester|initiator|from)${ID}?|(?:source|src)${ID}`].map(
  (name) => new RegExp(`^(?:${name})$`),
);
/** Of the anchor or of the tag, by where it stands. */
const PLAIN_ID = [new RegExp(`^(?:node|device|module|mac|u)?${ID}$|^mac$`)];
const VALID = /^(?:is)?valid$/;
/** LinkTrack's roles. Its frames list the nodes that were heard, whichever of the two sent them. */
const [ANCHOR_ROLE, TAG_ROLE] = [1, 2];

/** What a field's name says of it. A rank is the place of the pattern that it fits, or -1. */
interface Meaning {
  isRange: boolean;
  unitsPerMetre?: number;
  ranks: Record<keyof typeof PATTERNS, number>;
}

const PATTERNS = { anchor: ANCHOR, tag: TAG, id: PLAIN_ID, valid: [VALID] };
/** Every message of a topic has the same names. */
const meanings = new Map<string, Meaning>();

function meaningOf(key: string): Meaning {
  let meaning = meanings.get(key);
  if (meaning) return meaning;
  const words = withoutSourceWords(key);
  const name = words.join("") || simplify(key);
  const [anchor, tag, id, valid] = Object.values(PATTERNS).map((patterns) =>
    patterns.findIndex((pattern) => pattern.test(name)),
  );
  const unitsPerMetre = lengthUnitsPerMetre(words.slice(1).at(-1) ?? "");
  meaning = { isRange: RANGE.test(name), unitsPerMetre, ranks: { anchor, tag, id, valid } };
  if (meanings.size < MAX_IDS) meanings.set(key, meaning);
  return meaning;
}

export const isRangeName = (key: string): boolean => meaningOf(key).isRange;
export const isAnchorName = (key: string): boolean => meaningOf(key).ranks.anchor >= 0 || meaningOf(key).ranks.id >= 0;

const asList = (value: unknown): ArrayLike<unknown> | undefined =>
  Array.isArray(value) || ArrayBuffer.isView(value) ? (value as ArrayLike<unknown>) : undefined;
export const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
const isFalse = (flag: unknown): boolean => flag !== undefined && /^(?:false|0)$/i.test(`${flag}`);
const asId = (value: unknown): string | undefined =>
  value === undefined || value === "" || typeof value === "object" ? undefined : withoutDecimals(`${value}`);

/** What the fields around a range have said of it. */
interface Context {
  path: string;
  tag?: string;
  anchor?: string;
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
  function named(kind: keyof typeof PATTERNS, chosen?: string): unknown {
    let [best, bestRank] = ["", Infinity];
    for (const key of keys) {
      const rank = chosen ? (isChosen(key, chosen) ? 0 : -1) : meaningOf(key).ranks[kind];
      if (rank >= 0 && rank < bestRank) [best, bestRank] = [key, rank];
    }
    return bestRank < Infinity ? fields[best] : undefined;
  }
  // Fraunhofer's RTLS flares repeat an old range beside their count of time-outs, and flag it with `ra`.
  const valid = named("valid") ?? ("toc" in fields ? fields.ra : undefined);
  if (!asList(valid) && isFalse(valid)) return [];
  const [anchors, plain] = [named("anchor", choice.anchorField), named("id")];
  const [anchor, id] = [asId(anchors), asId(plain)];
  const context: Context = {
    path: outer.path,
    tag: asId(named("tag", choice.tagField)) ?? outer.tag,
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
    const inner = { path: `${outer.path}${key}.`, tag: context.tag, anchor: context.anchor, nodes: context.nodes };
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
      if (ends) found.push({ tag: ends.tag, anchor: ends.anchor, value: Number(fields[key]), unitsPerMetre, field });
      continue;
    }
    const ids = asList(anchors) ?? (choice.anchorField ? undefined : asList(plain));
    const flags = asList(valid);
    const tag = context.tag ?? context.nodes.at(-1)?.id;
    if (ids && ids.length !== values.length) found.push({ tag, value: NaN, field, isUnpaired: true });
    for (let slot = 0; slot < values.length && (!ids || ids.length === values.length); slot++) {
      const anchor = ids ? asId(ids[slot]) : slot;
      if (anchor === undefined || (flags && isFalse(flags[slot]))) continue;
      found.push({ tag, anchor, value: Number(values[slot]), unitsPerMetre, field });
    }
  }
  return found;
}

export function findRanges(fields: Fields, choice: FieldChoice = {}): FoundRange[] {
  return search(fields, choice, { path: "", nodes: [] });
}
