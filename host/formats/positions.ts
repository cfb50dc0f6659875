import { InputError } from "../errors.js";
import type { Position, Warn } from "../types.js";
import { TAG, TIME, TimeOrder, X, Y, Z } from "./columns.js";
import { openInput } from "./input.js";
import type { Column } from "./table/header.js";
import { readWholeTable } from "./table/reader.js";
import type { Row } from "./table/row.js";

const OPTIONAL_TAG: Column = { ...TAG, optional: true };
const DEFAULT_TAG = "1";

/** Reads positions or truth: `time_s,tag,x_m,y_m,z_m`. A table with no tag column is one tag's path. */
export async function readPositions(path: string, warn: Warn = () => {}): Promise<Position[]> {
  const input = openInput(path);
  const order = new TimeOrder();

  function parse(row: Row): Position | undefined {
    const timeS = row.timeS(TIME);
    const tag = row.has(OPTIONAL_TAG) ? row.id(OPTIONAL_TAG) : DEFAULT_TAG;
    if (!row.has(OPTIONAL_TAG)) row.warn("no-tag-column", `there is no tag column, so every row is tag "${tag}"`);
    const [xM, yM, zM] = [row.optionalNumber(X), row.optionalNumber(Y), row.optionalNumber(Z)];
    order.check(tag, timeS);
    if (xM !== undefined && yM !== undefined && zM !== undefined) return { timeS, tag, xM, yM, zM };
    // Motion capture writes such rows while it cannot see the markers.
    row.warn("no-position", "a coordinate is empty or NaN; this row and others like it are left out");
    return undefined;
  }

  const positions = await readWholeTable(input, { columns: [TIME, OPTIONAL_TAG, X, Y, Z], isLog: true, parse }, warn);
  if (positions.length === 0) throw new InputError(`${input.name} has no row with all three coordinates`);
  return positions;
}
