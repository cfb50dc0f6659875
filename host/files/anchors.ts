import { InputError } from "../base/errors.js";
import { distanceM, median } from "../base/numbers.js";
import type { Anchor, Warn } from "../base/types.js";
import { ANCHOR, X, Y, Z } from "./columns.js";
import { openInput } from "./input.js";
import type { Column } from "./table/header.js";
import { quote, RowMistake } from "./table/mistake.js";
import { readWholeTable } from "./table/reader.js";
import type { Row } from "./table/row.js";

const ID: Column = { ...ANCHOR, aliases: [...ANCHOR.aliases, "id", "name"] };
const HEIGHT: Column = { ...Z, aliases: [...Z.aliases, "height"] };
/** Anchors this far from their neighbours hear no tag together, so the numbers are more likely centimetres. */
const MAX_UNITLESS_SPACING_M = 100;
/** Higher than a hall's ceiling. */
const MAX_UNITLESS_HEIGHT_M = 30;

function checkId(id: string, earlier: { has(id: string): boolean }): void {
  if (earlier.has(id)) throw new RowMistake(`duplicate anchor ${quote(id)}: it is listed twice`);
  if (/^(?:total|sum)$/i.test(id)) throw new RowMistake("this is a row of totals, not an anchor; remove it");
}

function medianSpacingM(anchors: readonly Anchor[]): number {
  return median(anchors.slice(1).map((anchor, index) => distanceM(anchor, anchors[index])));
}

/** Reads a table of `anchor,x_m,y_m,z_m`. */
export async function readAnchors(path: string, warn: Warn = () => {}): Promise<Anchor[]> {
  const input = openInput(path);
  const ids = new Set<string>();
  let hasUnit = false;
  function parse(row: Row): Anchor {
    const anchor = { id: row.id(ID), xM: row.number(X), yM: row.number(Y), zM: row.number(Z) };
    checkId(anchor.id, ids);
    ids.add(anchor.id);
    hasUnit = row.hasUnit(X);
    return anchor;
  }
  const anchors = await readWholeTable(input, { columns: [ID, X, Y, Z], isLog: false, parse }, warn);
  const spacingM = medianSpacingM(anchors);
  if (!hasUnit && spacingM > MAX_UNITLESS_SPACING_M) {
    throw new InputError(
      `${input.name} names no unit, and in metres its anchors would be ${spacingM.toFixed(0)} m apart; ` +
        "put the unit in the header, as in x_mm, x_cm or x_m",
    );
  }
  return anchors;
}

/** Reads a table of `anchor,z_m`; an anchors file is one. */
export async function readHeights(path: string, warn: Warn): Promise<Map<string, number>> {
  const heightsM = new Map<string, number>();
  function parse(row: Row): number {
    const [id, heightM] = [row.id(ID), row.number(HEIGHT)];
    checkId(id, heightsM);
    if (!row.hasUnit(HEIGHT) && Math.abs(heightM) > MAX_UNITLESS_HEIGHT_M) {
      throw new RowMistake(`a height of ${heightM} is unlikely to be in metres; name the column z_mm, z_cm or z_m`);
    }
    heightsM.set(id, heightM);
    return heightM;
  }
  await readWholeTable(openInput(path), { columns: [ID, HEIGHT], isLog: false, parse }, warn);
  return heightsM;
}
