/** One line of any known kit. No I/O and no wall clock, so that a replay equals the live run. */
import type { Anchor } from "../../base/types.js";
import { AnchorNames } from "../anchor-names.js";
import { DEFAULT_TAG } from "../columns.js";
import { IdColumn } from "../table/ids.js";
import { ARDUINO_DW1000 } from "./arduino-dw1000.js";
import { DWM1001_LEC, DWM1001_LES } from "./dwm1001.js";
import { MAKERFABS_LINKS, MAUWB_AT, MAUWB_JSON } from "./makerfabs.js";
import { MYNEWT_NRNG, MYNEWT_TWR } from "./mynewt.js";
import { QORVO_JSON, QORVO_SESSION, QORVO_TWR } from "./qorvo.js";
import type { Kit, KitRange, KitRound } from "./round.js";
import { TREK1000_MC } from "./trek1000.js";

const KITS = [
  DWM1001_LES,
  DWM1001_LEC,
  TREK1000_MC,
  MAKERFABS_LINKS,
  MAUWB_JSON,
  MAUWB_AT,
  ARDUINO_DW1000,
  QORVO_SESSION,
  QORVO_JSON,
  QORVO_TWR,
  MYNEWT_NRNG,
  MYNEWT_TWR,
];
/** Several times the longest line of any kit. Longer ones are not searched. */
export const MAX_KIT_LINE_LENGTH = 4096;

/** A terminal's code for a colour, which firmware's log macros put around a line. */
const COLOUR = /\p{Cc}\[[\d;]{0,16}m/gu;

export interface KitLine {
  kit: Kit;
  /** What stands before the kit's own text. */
  prefix: string;
  /** Left out if the line is damaged. */
  round?: KitRound;
}

function findKit(line: string, end?: RegExp): KitLine | undefined {
  for (const kit of KITS) {
    const at = line.search(kit.start);
    if (at < 0) continue;
    const text = end ? line.slice(at).split(end)[0] : line.slice(at);
    return { kit, prefix: line.slice(0, at), round: kit.parse(text.trimEnd()) };
  }
  return undefined;
}

/** Looks inside what a logger put around the line: a CSV cell, a JSON string, or Python's bytes or list of words. */
function findWrapped(line: string): KitLine | undefined {
  const text = line.replace(/\\+(?:[rnt]|x00)/g, " ").replace(/""|\\"|'/g, '"');
  const joined = [" ", ","].map((separator) => text.replace(/",\s*[bu]?"/g, separator));
  // Words that hold double quotes themselves stand between single ones.
  const words = line.replace(/',\s*[bu]?'/g, " ");
  const readings = [findKit(text), ...[...joined, text].map((each) => findKit(each, /"/)), findKit(words, /'/)];
  return readings.find((found) => found?.round) ?? readings.find(Boolean);
}

/** `undefined` for a banner, a prompt, or any other line that is not about ranges. */
export function parseKitLine(line: string): KitLine | undefined {
  if (line.length > MAX_KIT_LINE_LENGTH || line.startsWith("#")) return undefined;
  const text = line.replace(COLOUR, "");
  const plain = findKit(text);
  return plain?.round || !/["']/.test(text) ? plain : (findWrapped(text) ?? plain);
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

  /** Turns a line round whose tag is one of the anchors, if the kit prints the two alike. */
  orient(round: KitRound): KitRound {
    if (!round.isEitherWay || round.tag === undefined) return round;
    const [{ anchor, rangeM }] = round.ranges;
    const isTurned = this.#names.find(round.tag) !== undefined && this.#names.find(anchor) === undefined;
    return isTurned ? { ...round, tag: anchor, ranges: [{ anchor: round.tag, rangeM }] } : round;
  }

  toRanges(printed: KitRound, timeS: number): KitRange[] {
    const round = this.orient(printed);
    const tag = this.#tags.parse(round.tag ?? DEFAULT_TAG);
    // Every kit prints a failed range as zero or less.
    const heard = round.ranges.filter(({ rangeM }) => rangeM > 0);
    const isEnd = round.part === undefined || round.part === "last";
    return heard.map(({ anchor: id, rangeM, anchorAt }, index) => {
      const anchor = this.#names.find(id) ?? this.#anchors.parse(id);
      return { timeS, tag, anchor, rangeM, anchorAt, endsRound: isEnd ? index === heard.length - 1 : undefined };
    });
  }
}
