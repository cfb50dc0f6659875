/** Tells the kinds of log apart by content. */
import { InputError } from "../base/errors.js";
import type { Source } from "../base/pipeline.js";
import { rangesIn } from "../base/readings.js";
import type { Anchor, Range, Reading, Warn } from "../base/types.js";
import { AnchorNames } from "./anchor-names.js";
import { openUnlessBag } from "./bag/kind.js";
import type { BagChoice } from "./bag/ranges.js";
import { looksLikeCapture, readCapture } from "./capture.js";
import { TIME, X, Y } from "./columns.js";
import { countDataColumns, describeForeign, firstLines, isNumeric, showFirstLine } from "./describe.js";
import { closeInput, peek, type Input, inputName } from "./input.js";
import { DWM1001_POSITION } from "./kits/dwm1001.js";
import { readKitLog } from "./kits/file.js";
import { parseKitLine } from "./kits/line.js";
import { headLines } from "./lines.js";
import { findListLayout, type ListLayout, pairsIdsWithRanges, readListTable } from "./list-table.js";
import {
  closestLayout,
  findLayout,
  findLooseLayout,
  LOOSE_LAYOUTS,
  type RangeLayout,
  readRanges,
  requiredColumns,
} from "./ranges.js";
import { recognise } from "./recognise.js";
import { isSensorRecording, readSensorRecording } from "./sensor-recording.js";
import { splitEveryWay } from "./table/cells.js";
import { type Column, countHeaderCandidates, matchHeader, matchHeaderOfData } from "./table/header.js";
import type { TableHints } from "./table/reader.js";
import { areUnnamed, numberByRow } from "./unnamed-anchors.js";
import { spreadWholeSeconds } from "./whole-seconds.js";
import { findAnchorColumns, readWideTable } from "./wide.js";

export interface LogOptions extends TableHints, BagChoice {
  /** With these, a range table's row for any other anchor is an error, and a wide table's columns can be found. */
  anchors?: readonly Anchor[];
  /** Rounds a second, for another kit's log or a wide table, whose own times it overrides, or a table with no times. */
  rateHz?: number;
  warn?: Warn;
}

type Read = (input: Input) => Source;
type Settings = LogOptions & { warn: Warn; names: AnchorNames };

const FLAGS = {
  rateHz: "--rate",
  unit: "--unit",
  labels: "--columns",
  topics: "--topic",
  rangeField: "--range-field",
  anchorField: "--anchor-field",
  tagField: "--tag-field",
};
const GUIDE = "docs/use/other-kits.md";

type Flag = keyof typeof FLAGS;
const FIELD_FLAGS = ["rangeField", "anchorField", "tagField"] as const;

function warnOfUnused(name: string, used: readonly Flag[], settings: Settings): void {
  for (const [option, flag] of Object.entries(FLAGS) as [Flag, string][]) {
    if (used.includes(option) || settings[option] === undefined) continue;
    settings.warn({ code: "unused-flag", message: `${flag} has no effect on a log such as ${name}` });
  }
}

/** A reader that takes only some of the flags. */
function taking(used: readonly Flag[], settings: Settings, read: Read): Read {
  return (input) => {
    warnOfUnused(input.name, used, settings);
    return read(input);
  };
}

function longTable(layout: RangeLayout, settings: Settings, headerLine?: number): Read {
  const { warn, anchors, labels, unit, rateHz } = settings;
  return taking(layout.time ? ["unit", "labels"] : ["unit", "labels", "rateHz"], settings, (input) =>
    readRanges(input, warn, anchors, { labels, unit, rateHz, headerLine }, layout),
  );
}

function wideTable(columns: Column[], settings: Settings, headerLine?: number): Read {
  const { warn, anchors, labels, unit, rateHz } = settings;
  return taking(["unit", "labels", "rateHz"], settings, (input) =>
    readWideTable(input, warn, columns, { labels, unit, rateHz, anchors, headerLine }),
  );
}

function listTable(layout: ListLayout | undefined, settings: Settings): Read | undefined {
  const used = ["unit", "rateHz", ...FIELD_FLAGS] as const;
  return layout && taking(used, settings, (input) => readListTable(input, settings.warn, layout, settings));
}

const longest = (lists: Column[][]): Column[] =>
  lists.reduce((most, list) => (list.length > most.length ? list : most));

/** By the names that the user gave. */
function findNamedTable(labels: string[], settings: Settings): Read | undefined {
  const layout = findLayout(labels) ?? findLooseLayout(labels);
  if (layout) return longTable(layout, settings);
  const columns = findAnchorColumns(labels, settings.names, "given");
  return columns.length > 0 ? wideTable(columns, settings) : undefined;
}

/** By a header that is beyond doubt. */
function findPlainTable(lines: string[], at: number, settings: Settings, isUnderHeader: boolean): Read | undefined {
  const readings = splitEveryWay(lines[at]);
  const layout = readings.map(findLayout).find(Boolean);
  const columns = longest(readings.map((cells) => findAnchorColumns(cells, settings.names, "plain")));
  // A row such as `0.5,T,A0,1` names an anchor too. Under another header, a wide table's needs a time and no numbers.
  const hasNumber = readings.flat().some((cell) => cell !== "" && isNumeric(cell));
  const startsWithTime =
    /^\d+\.\d*[1-9]/.test(lines[at]) && !readings.some(([first = ""]) => settings.names.find(first));
  const isRow = startsWithTime || (isUnderHeader && (hasNumber || matchHeader(lines[at], [TIME]).missing.length > 0));
  if (!layout && (columns.length === 0 || isRow)) return undefined;
  // Lists may stand under a range table's header, and `ranges0` or `id1,range1` names no anchor.
  const isNoAnchor = ({ name }: Column): boolean => /^s\d/.test(name) && !settings.names.find(name);
  const mayHoldLists = layout ? !layout.kind : readings.some(pairsIdsWithRanges) || columns.every(isNoAnchor);
  const lists = mayHoldLists ? listTable(findListLayout(lines, at, settings), settings) : undefined;
  return lists ?? (layout ? longTable(layout, settings) : wideTable(columns, settings));
}

/** By a header that a title could pass for, and so needs rows of data below it. */
function findLooseTable(lines: string[], at: number, settings: Settings): Read | undefined {
  const lists = findListLayout(lines, at, settings);
  if (lists?.hasIds) return listTable(lists, settings);
  const layout = splitEveryWay(lines[at]).map(findLooseLayout).find(Boolean);
  if (layout && matchHeaderOfData(lines, at, requiredColumns(layout))) return longTable(layout, settings, at + 1);
  const columns = longest(splitEveryWay(lines[at]).map((cells) => findAnchorColumns(cells, settings.names, "loose")));
  // Columns dis0 to dis3 beside anchors 1 to 4 are a list, though three of them have an anchor's number.
  const isWide =
    columns.length > 1 &&
    (!lists ||
      (columns.length >= (settings.anchors?.length ?? 0) &&
        columns.every(({ name }) => settings.names.isEmpty || settings.names.find(name))));
  return isWide && matchHeaderOfData(lines, at, columns)
    ? wideTable(columns, settings, at + 1)
    : listTable(lists, settings);
}

/** Of the lines with words in them. Few titles are longer, and each line is costly to try. */
const MAX_LOOSE_HEADERS = 50;

function findReader(head: Buffer, isWhole: boolean, settings: Settings): Read | undefined {
  const { warn, labels } = settings;
  if (looksLikeCapture(head)) return taking([], settings, (input) => readCapture(input.chunks, input.name, warn));
  const lines = headLines(head, isWhole);
  const candidates = labels ? 0 : countHeaderCandidates(lines);
  let [loose, triedCount, isUnderHeader] = [undefined as Read | undefined, 0, false];
  for (const [index, line] of lines.entries()) {
    if (parseKitLine(line)?.round) return taking(["rateHz"], settings, (input) => readKitLog(input, warn, settings));
    if (index >= candidates || !/\p{L}/u.test(line)) continue;
    const table = findPlainTable(lines, index, settings, isUnderHeader);
    if (table) return table;
    if (loose || triedCount++ >= MAX_LOOSE_HEADERS) continue;
    loose = findLooseTable(lines, index, settings);
    isUnderHeader ||= loose !== undefined || matchHeader(line, requiredColumns(LOOSE_LAYOUTS[0])).fields.length > 2;
  }
  return labels && lines.length > 0 ? findNamedTable(labels, settings) : loose;
}

/** Why the head is no log, where that is clearer than the table reader's list of missing columns. */
function explain(head: Buffer, { labels }: LogOptions): string | undefined {
  const foreign = describeForeign(head);
  if (foreign) return `${foreign}. ${GUIDE} lists the logs that can be read`;
  const lines = headLines(head, true);
  if (lines.length > 0 && labels) return "cannot be read, as --columns names no anchor and no range column";
  if (lines.some((line) => DWM1001_POSITION.test(line))) {
    return "holds a DWM1001's positions but no ranges; log les or lec from the tag itself";
  }
  const kit = lines.map(parseKitLine).find(Boolean)?.kit;
  if (kit) return `looks like ${kit.name} output, but has no whole line of it; ${showFirstLine(head)}; see ${GUIDE}`;
  const first = firstLines(head);
  const isOnlyPlaces = (line: string): boolean =>
    matchHeader(line, [X, Y]).missing.length === 0 &&
    !splitEveryWay(line)
      .flat()
      .some((label) => /range|dis|diff/i.test(label));
  if (isOnlyPlaces(first[0] ?? "")) {
    return `holds coordinates, as anchors, positions and truth do, and no column that is named as a range; ${showFirstLine(head)}. If it has ranges too, name the columns in order with --columns`;
  }
  const count = countDataColumns(first);
  if (count > 0 && countDataColumns(first.slice(0, 1)) === count) {
    return (
      `has no header, so its ${count} columns and their units are unknown; ${showFirstLine(head)}. Name them in order, ` +
      "as in --columns time_ms,tag,A0,A1,A2,A3 --unit mm, or --columns time_s,anchor,range_m"
    );
  }
  const hasHeader = first.some(
    (line) => !/\d\.\d/.test(line) && matchHeader(line, requiredColumns(LOOSE_LAYOUTS[0])).fields.length > 1,
  );
  if (count > 0 || hasHeader || first.length === 0) return undefined;
  return `is not a known format; ${showFirstLine(head)}. ${GUIDE} lists the logs that can be read`;
}

async function* readAsWritten(path: string, settings: Settings): AsyncGenerator<readonly Reading[]> {
  const { warn } = settings;
  const opened = await openUnlessBag(path);
  if (!opened) {
    warnOfUnused(path, ["unit", "topics", ...FIELD_FLAGS], settings);
    return yield* (await import("./bag/ranges.js")).readBagRanges(path, warn, settings);
  }
  const { head, input } = await peek(opened, (head) => head.length > 0);
  if (!isSensorRecording(head)) return yield* readInput(input, settings);
  yield* readSensorRecording(input, (inner) => readInput(inner, settings), warn);
}

async function* readInput(opened: Input, settings: Settings): AsyncGenerator<readonly Range[]> {
  const { warn } = settings;
  const judge = (head: Buffer, isWhole: boolean): Read | undefined => findReader(head, isWhole, settings);
  const { found, head, input } = await recognise(opened, judge, warn);
  if (found) return yield* looksLikeCapture(head) ? found(input) : spreadWholeSeconds(found(input), input.name, warn);
  const cause = explain(head, settings);
  if (cause === undefined) {
    // The table reader says what is wrong with the header, or with the rows under it.
    const lines = headLines(head, true);
    const headers = lines.slice(0, countHeaderCandidates(lines)).flatMap(splitEveryWay);
    const layout = headers.map(findLooseLayout).find(Boolean) ?? { ...closestLayout(headers), tag: undefined };
    return yield* spreadWholeSeconds(longTable(layout, settings)(input), input.name, warn);
  }
  await closeInput(input);
  throw new InputError(`${input.name} ${cause}`);
}

/** Streams the ranges of a table, a workbook, a capture, another kit's log or a ROS bag. The path `-` is standard input. */
export async function* readLog(path: string, options: LogOptions = {}): AsyncGenerator<readonly Range[]> {
  for await (const readings of readReadings(path, options)) yield rangesIn(readings);
}

/** The same, with the samples that `track` recorded among them. */
export async function* readReadings(path: string, options: LogOptions = {}): AsyncGenerator<readonly Reading[]> {
  const { anchors = [], warn = () => {} } = options;
  const named = areUnnamed(anchors) ? [] : anchors;
  const log = readAsWritten(path, { ...options, anchors: named, warn, names: new AnchorNames(named) });
  yield* named === anchors ? log : numberByRow(log, anchors.length, inputName(path), warn);
}
