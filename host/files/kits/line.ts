/** One line of any known kit. No I/O and no wall clock, so that a replay equals the live run. */
import type { Anchor } from "../../base/types.js";
import { AnchorNames } from "../anchor-names.js";
import { DEFAULT_TAG } from "../columns.js";
import { IdColumn } from "../table/ids.js";
import { DWM1001_LEC, DWM1001_LES } from "./dwm1001.js";
import { MAKERFABS_LINKS, MAUWB_AT, MAUWB_JSON } from "./makerfabs.js";
import type { Kit, KitRange, KitRound } from "./round.js";
import { TREK1000_MC } from "./trek1000.js";

const KITS = [DWM1001_LES, DWM1001_LEC, TREK1000_MC, MAKERFABS_LINKS, MAUWB_JSON, MAUWB_AT];
/** Several times the longest line of any kit. Longer ones are not searched. */
export const MAX_KIT_LINE_LENGTH = 4096;

export interface KitLine {
  kit: Kit;
  /** What stands before the kit's own text. */
  prefix: string;
  /** Left out if the line is damaged. */
  round?: KitRound;
}

/** `undefined` for a banner, a prompt, or any other line that is not about ranges. */
export function parseKitLine(line: string): KitLine | undefined {
  if (line.length > MAX_KIT_LINE_LENGTH || line.startsWith("#")) return undefined;
  for (const kit of KITS) {
    const at = line.search(kit.start);
    if (at >= 0) return { kit, prefix: line.slice(0, at), round: kit.parse(line.slice(at).trimEnd()) };
  }
  return undefined;
}

export function holdsKitLine(bytes: Uint8Array): boolean {
  const wholeLines = Buffer.from(bytes)
    .toString("latin1")
    .split(/[\r\n]/)
    .slice(0, -1);
  return wholeLines.some((line) => parseKitLine(line)?.round);
}

/** Gives rounds the user's names for the anchors. Throws a `RowMistake` past the limit on tags or anchors. */
export class RoundReader {
  readonly #tags = new IdColumn("tag");
  readonly #anchors = new IdColumn("anchor");
  readonly #names: AnchorNames;

  constructor(anchors: readonly Anchor[] = []) {
    this.#names = new AnchorNames(anchors);
  }

  toRanges(round: KitRound, timeS: number): KitRange[] {
    const tag = this.#tags.parse(round.tag ?? DEFAULT_TAG);
    // Every kit prints a failed range as zero or less.
    const heard = round.ranges.filter(({ rangeM }) => rangeM > 0);
    return heard.map(({ anchor: id, rangeM, anchorAt }, index) => {
      const anchor = this.#names.find(id) ?? this.#anchors.parse(id);
      return { timeS, tag, anchor, rangeM, anchorAt, endsRound: index === heard.length - 1 };
    });
  }
}
