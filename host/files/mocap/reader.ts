/** Reads a motion-capture system's CSV export. Each body becomes a tag of its name. */
import { InputError } from "../../base/errors.js";
import type { Position, Warn } from "../../base/types.js";
import { TimeOrder } from "../columns.js";
import type { Input } from "../input.js";
import { readLines } from "../lines.js";
import { type Separator, SEPARATORS, splitCells } from "../table/cells.js";
import { IdColumn } from "../table/ids.js";
import { RowMistake } from "../table/mistake.js";
import { type FrameLayout, frameReader, type MocapFormat } from "./bodies.js";
import { MOTIVE } from "./motive.js";
import { VICON } from "./vicon.js";

/** The format whose export begins with these lines, and their separator. */
export function findMocapFormat(lines: readonly string[]): { format: MocapFormat; separator: Separator } | undefined {
  // Vicon's first lines may have one cell each, so only the header shows the separator.
  const frameLine = lines.find((line) => /^"?frame"?\s*[,;\t]/i.test(line));
  const separator = SEPARATORS.find((each) => frameLine?.match(/[,;\t]/)?.[0] === each);
  if (!frameLine || !separator) return undefined;
  const above = lines.slice(0, lines.indexOf(frameLine)).map((line) => splitCells(line, separator) ?? [""]);
  const format = [MOTIVE, VICON].find((each) => above.some(each.begins));
  return format && { format, separator };
}

export async function readMocap(
  input: Input,
  { format, separator }: { format: MocapFormat; separator: Separator },
  warn: Warn,
): Promise<Position[]> {
  const positions: Position[] = [];
  const [order, names] = [new TimeOrder(), new IdColumn("body")];
  let headerRows: string[][] | undefined;
  let cellsRead = 0;
  let readFrame: ReturnType<typeof frameReader> | undefined;

  function startFrames(layout: FrameLayout): void {
    const bodies = layout.bodies.map((body) => ({ ...body, name: names.parse(body.name) }));
    if (new Set(bodies.map(({ name }) => name)).size < bodies.length) {
      throw new RowMistake("two bodies have the same name; rename one");
    }
    cellsRead = Math.max(...bodies.map(({ index }) => index + 3));
    readFrame = frameReader({ ...layout, bodies }, separator);
  }

  function take(line: string, terminated: boolean): void {
    if (line.startsWith("#")) return;
    const cells = splitCells(line, separator);
    if (!cells) throw new RowMistake("a quote is never closed");
    if (!cells.some(Boolean)) return;
    if (format.begins(cells)) [headerRows, readFrame] = [[], undefined];
    if (headerRows) {
      headerRows.push(cells);
      const layout = format.headerRows(headerRows);
      if (layout !== "more") headerRows = undefined;
      if (typeof layout === "object") startFrames(layout);
    } else if (readFrame && !terminated && cells.length <= cellsRead && cells.at(-1) !== "") {
      warn({
        code: "last-line-cut",
        message: `${input.name}: the last line has no line end and may be cut short, so it was left out`,
      });
    } else {
      for (const position of readFrame?.(cells) ?? []) {
        order.check(position.tag, position.timeS);
        positions.push(position);
      }
    }
  }

  for await (const { lines, firstLineNumber, terminated } of readLines(input, warn)) {
    for (const [index, line] of lines.entries()) {
      try {
        take(line, terminated);
      } catch (error) {
        if (!(error instanceof RowMistake)) throw error;
        throw new InputError(`${input.name}, line ${firstLineNumber + index}: ${error.message}`);
      }
    }
  }
  if (positions.length === 0) {
    throw new InputError(`${input.name} is a ${format.name} export with no position of a body or a marker`);
  }
  return positions;
}
