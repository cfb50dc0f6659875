/** What the name of a message's field says that it holds. */
import { MAX_IDS } from "./limits.js";
import { lengthUnitsPerMetre, simplify } from "./table/header.js";
import { withoutSourceWords } from "./table/prefixes.js";

const LIST = "(?:arr|array|list)?";
const RANGE = /^(?:(?:anchors?)?(?:ranges?|distances?|dists?|dis)(?:arr|array|list|values?|fromtag)?)(m|cm|mm)?$/;
const ID = "(?:ids?|addr|address|addresses|names?|macs?)";

/** A role beside a word for id, as in `dest_id` and `mac_dest`. */
const withId = (roles: string): string => `(?:${roles})s?(?:${ID}|num|number)|${ID}(?:${roles})`;
const aloneOrWithId = (roles: string): string => `(?:${roles})s?|${withId(roles)}`;
const whole = (...names: string[]): RegExp[] => names.map((name) => new RegExp(`^(?:${name})${LIST}$`));

/** In each, the earlier name wins. */
const PATTERNS = {
  anchor: whole(
    aloneOrWithId("anchor|anc|beacon"),
    aloneOrWithId("responder|destination|dest|dst|remote|to|target|neighbou?r|peer|other"),
  ),
  tag: whole(
    aloneOrWithId("tag|hedge"),
    `${aloneOrWithId("requester|initiator|from")}|${withId("source|src")}`,
    withId("robot|drone|uav|agent|vehicle"),
  ),
  /** Of the anchor or of the tag, by where it stands. */
  id: whole(`(?:node|device|module|mac|u)?${ID}`),
  valid: [/^(?:is)?valid$/],
};
/** The rank of the anchor's names that only say "the other end". */
export const OTHER_END = 1;

const ID_WORD = /^(?:u?ids?|addr|address|addresses|macs?|serials?|euis?)\d?$/;
const NO_NODE = /frame|session|seq|msg|message|packet|network|pan(?:id)?$/;

export type Role = keyof typeof PATTERNS;

export interface Meaning {
  isRange: boolean;
  unitsPerMetre?: number;
  /** The place of the pattern that it fits, or -1. */
  ranks: Record<Role, number>;
  /** It is the id of something, which may be a node. */
  isIdLike: boolean;
}

/** Every message of a topic has the same names. */
const meanings = new Map<string, Meaning>();

export function meaningOf(key: string): Meaning {
  let meaning = meanings.get(key);
  if (meaning) return meaning;
  const words = withoutSourceWords(key);
  const name = words.join("") || simplify(key);
  const [anchor, tag, id, valid] = Object.values(PATTERNS).map((patterns) =>
    patterns.findIndex((pattern) => pattern.test(name)),
  );
  meaning = {
    isRange: RANGE.test(name),
    unitsPerMetre: lengthUnitsPerMetre(words.slice(1).at(-1) ?? ""),
    ranks: { anchor, tag, id, valid },
    isIdLike: words.some((word) => ID_WORD.test(word)) && !NO_NODE.test(simplify(key)),
  };
  if (meanings.size < MAX_IDS) meanings.set(key, meaning);
  return meaning;
}

export const isRangeName = (key: string): boolean => meaningOf(key).isRange;
export const isAnchorName = (key: string): boolean => meaningOf(key).ranks.anchor >= 0 || meaningOf(key).ranks.id >= 0;
