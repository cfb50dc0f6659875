/** Tells the kinds of log apart by content. */
import { InputError } from "../base/errors.js";
import type { Source } from "../base/pipeline.js";
import type { Anchor, Range, Warn } from "../base/types.js";
import { AnchorNames } from "./anchor-names.js";
import { looksLikeCapture, readCapture } from "./capture.js";
import { closeInput, type Input, openInput, recognise } from "./input.js";
import { DWM1001_POSITION } from "./kits/dwm1001.js";
import { readKitLog } from "./kits/file.js";
import { parseKitLine } from "./kits/line.js";
import { headLines } from "./lines.js";
import { closestLayout, readRanges } from "./ranges.js";
import { splitEveryWay } from "./table/cells.js";
import { countHeaderCandidates } from "./table/header.js";
import type { TableHints } from "./table/reader.js";
import { findAnchorColumns, isNumeric, readWideTable } from "./wide.js";

export interface LogOptions extends TableHints {
  /** With these, a range table's row for any other anchor is an error, and a wide table's columns can be found. */
  anchors?: readonly Anchor[];
  /** Rounds a second, for another kit's log or a wide table. It overrides their own times. */
  rateHz?: number;
  warn?: Warn;
}

type Read = (input: Input) => Source;
type Settings = LogOptions & { warn: Warn };

function warnOfUnused(input: Input, warn: Warn, flags: Record<string, unknown>): void {
  for (const [flag, value] of Object.entries(flags)) {
    if (value !== undefined)
      warn({ code: "unused-flag", message: `${flag} has no effect on a log such as ${input.name}` });
  }
}

function findTable(readings: string[][], names: AnchorNames, settings: Settings): Read | undefined {
  const { warn, anchors, labels, unit, rateHz } = settings;
  const { layout, isWhole } = closestLayout(readings);
  if (isWhole) {
    return (input) => {
      warnOfUnused(input, warn, { "--rate": rateHz });
      return readRanges(input, warn, anchors, { labels, unit }, layout);
    };
  }
  const columns = readings
    .map((cells) => findAnchorColumns(cells, names, labels !== undefined))
    .reduce((most, found) => (found.length > most.length ? found : most), []);
  return columns.length > 0
    ? (input) => readWideTable(input, warn, columns, { labels, unit, rateHz, anchors })
    : undefined;
}

function findReader(head: Buffer, isWhole: boolean, names: AnchorNames, settings: Settings): Read | undefined {
  const { warn, labels, unit, rateHz } = settings;
  if (looksLikeCapture(head)) {
    return (input) => {
      warnOfUnused(input, warn, { "--rate": rateHz, "--unit": unit, "--columns": labels });
      return readCapture(input.chunks, input.name, warn);
    };
  }
  const lines = headLines(head, isWhole);
  const candidates = countHeaderCandidates(lines);
  for (const [index, line] of lines.entries()) {
    if (parseKitLine(line)?.round) {
      return (input) => {
        warnOfUnused(input, warn, { "--unit": unit, "--columns": labels });
        return readKitLog(input, warn, settings);
      };
    }
    const mayBeHeader = !labels && index < candidates && /\p{L}/u.test(line);
    const table = mayBeHeader && findTable(splitEveryWay(line), names, settings);
    if (table) return table;
  }
  return labels && lines.length > 0 ? findTable([labels], names, settings) : undefined;
}

/** Why the lines are no log, where that is clearer than the table reader's list of missing columns. */
function explain(lines: string[], { labels }: LogOptions): string | undefined {
  if (lines.length > 0 && labels) return "cannot be read, as --columns names no anchor and no range column";
  const [first = ""] = lines.filter((line) => !/^\s*(?:#|$)/.test(line));
  if (lines.some((line) => DWM1001_POSITION.test(line))) {
    return "holds a DWM1001's positions but no ranges; log les or lec from the tag itself";
  }
  const kit = lines.map(parseKitLine).find(Boolean)?.kit;
  if (kit) return `looks like ${kit.name} output, but has no whole line of it; see docs/use/other-kits.md`;
  const cells = splitEveryWay(first).find((cells) => cells.length > 2 && cells.every(isNumeric));
  return (
    cells &&
    `has no header, so its ${cells.length} columns and their units are unknown; ` +
      "name them in order, as in --columns time_ms,tag,A0,A1,A2,A3 --unit mm"
  );
}

/** Streams the ranges of a range table, a capture, a wide table or another kit's log. The path `-` is standard input. */
export async function* readLog(path: string, options: LogOptions = {}): AsyncGenerator<readonly Range[]> {
  const { anchors, unit, warn = () => {} } = options;
  const names = new AnchorNames(anchors ?? []);
  const { found, head, input } = await recognise(openInput(path), (head, isWhole) =>
    findReader(head, isWhole, names, { ...options, warn }),
  );
  if (found) return yield* found(input);
  const lines = headLines(head, true);
  const cause = explain(lines, options);
  if (cause === undefined) {
    const { layout } = closestLayout(lines.slice(0, countHeaderCandidates(lines)).flatMap(splitEveryWay));
    return yield* readRanges(input, warn, anchors, { unit }, layout);
  }
  await closeInput(input);
  throw new InputError(`${input.name} ${cause}`);
}
