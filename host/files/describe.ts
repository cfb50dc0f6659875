/** Says what a file is, when it is not the table that was asked for. */
import { holdsFrame } from "../wire/framing.js";
import { bagKind } from "./bag/kind.js";
import { headLines } from "./lines.js";
import { splitEveryWay } from "./table/cells.js";
import { quote } from "./table/mistake.js";
import { isClockTime } from "./table/times.js";

/** Random bytes have one control character in eight, and text has none. */
const BINARY_SHARE = 0.03;
const SAMPLE_BYTES = 8192;

const PACKED_SIGNATURES: Record<string, string> = {
  d0cf11e0: "an Excel workbook of the old kind; save it as .xlsx or CSV",
  "1f8b08": "compressed with gzip; unpack it first",
  "28b52ffd": "compressed with zstd; unpack it first",
};

export const isNumeric = (cell: string): boolean => /^[-+]?[\d.,]*(?:\de[-+]?\d+)?$/i.test(cell);

/** The first lines that are neither blank nor comments. */
export function firstLines(head: Buffer): string[] {
  return headLines(head.subarray(0, SAMPLE_BYTES), true).filter((line) => !/^\s*(?:#|$)/.test(line));
}

export const showFirstLine = (head: Buffer): string => `its first line is ${quote(firstLines(head)[0] ?? "")}`;

/** How many cells the lines have, if they are rows of numbers, ids and times. Otherwise 0. */
export function countDataColumns(lines: readonly string[]): number {
  // The last line of a long sample may be cut short.
  const counts = (lines.length > 5 ? lines.slice(-4, -1) : lines.slice(-1)).map((line) => {
    const isValue = (cell: string): boolean => cell !== "" && (isNumeric(cell) || isClockTime(cell));
    const isRow = (cells: string[]): boolean =>
      cells.some(isValue) && cells.every((cell) => cell === "" || isValue(cell) || /^[\p{L}\p{N}_:.-]+$/u.test(cell));
    // A comma may be a decimal mark, so it comes after the others.
    const [comma, semicolon, tab, space] = splitEveryWay(line);
    // Any sentence is words between spaces.
    const spaced =
      2 * space.filter(isValue).length >= space.length && !space.some((cell) => cell.endsWith(":")) ? space : [];
    return [tab, semicolon, comma, spaced].find((cells) => cells.length > 1 && isRow(cells))?.length ?? 0;
  });
  return counts.every((count) => count === counts[0]) ? (counts[0] ?? 0) : 0;
}

/** `undefined` for text that may be a table with the wrong header. */
export function describeForeign(head: Buffer, hasHeader = false): string | undefined {
  const packed = Object.entries(PACKED_SIGNATURES).find(([start]) => head.toString("hex", 0, 4).startsWith(start));
  if (packed) return `is ${packed[1]}`;
  if (bagKind(head)) return "is a ROS bag";
  if (holdsFrame(head)) return "is a capture of a board's serial line, which holds ranges alone";
  const lines = firstLines(head);
  const text = lines.join("");
  const controls = text.replace(/\p{Cc}\[[\d;]*[a-z]|\P{Cc}|\t/giu, "");
  if (controls.length > 2 && controls.length > BINARY_SHARE * text.length) return "is a binary file of an unknown kind";
  const has = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
  if (/^\s*(?:\{\s*(?:["']|$)|\[\s*(?:[{["]|$))/.test(lines[0] ?? "x")) return `is JSON; ${showFirstLine(head)}`;
  if (has(/^rosbag2_bagfile_information:/)) return "only describes a ROS 2 bag; give the folder that holds it";
  if (has(/^anchors:/)) return `looks like a site file, which goes with --site; ${showFirstLine(head)}`;
  if (!hasHeader && has(/(?<![a-z])lat(?:itude)?(?![a-z])/i) && has(/(?<![a-z])(?:lon|lng|long|longitude)(?![a-z])/i)) {
    return `holds latitude and longitude, which must first be turned into metres east and north of a point nearby; ${showFirstLine(head)}`;
  }
  return undefined;
}
