import { InputError } from "../base/errors.js";
import { distanceM, median } from "../base/numbers.js";
import type { Anchor, Warn } from "../base/types.js";
import { ANCHOR, X, Y, Z } from "./columns.js";
import { openInput } from "./input.js";
import { headLines } from "./lines.js";
import { recognise } from "./recognise.js";
import { splitCells } from "./table/cells.js";
import { type Column, countHeaderCandidates, matchHeader, matchHeaderOfData, simplify } from "./table/header.js";
import type { UnnamedAnchor } from "./unnamed-anchors.js";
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

/** A kilometre is a hundredth of a degree. Anchors on one pole differ in neither x nor y. */
function areDegrees(anchors: readonly Anchor[]): boolean {
  const apart = anchors.map(({ xM, yM }) => Math.hypot(xM - anchors[0].xM, yM - anchors[0].yM));
  return anchors.length > 2 && apart.every((each) => each < 0.01) && apart.some((each) => each > 0);
}

interface AnchorsLayout {
  columns: Column[];
  headerLine?: number;
}

/** In a table of anchors, these can only be the id. */
const OTHER_ID: Column = {
  ...ID,
  aliases: [
    ...ID.aliases,
    ..."anchorname label beacon beaconid node nodeid device deviceid address addr macaddress mac uid no nr number index".split(
      " ",
    ),
  ],
};
const LOOSE_COLUMNS = [
  [OTHER_ID, X, Y, HEIGHT],
  [X, Y, HEIGHT],
  [OTHER_ID, X, Y],
  [X, Y],
];

/**
 * Whatever it is called, a filled first column in front of the coordinates holds the ids. Failing that, so does a named
 * column with a different word or whole number in each row. A wrong guess gives unknown anchors, and no wrong positions.
 */
function withSpareAsId(columns: Column[], line: string, below: string[]): Column[] {
  const { labels, fields, separator } = matchHeader(line, columns);
  if (fields.some(({ column }) => column.quantity === "id")) return columns;
  const rows = below.map((row) => splitCells(row, separator) ?? []).filter((cells) => cells.some(Boolean));
  const holdsIds = (at: number): boolean =>
    at === 0
      ? Boolean(rows[0]?.[0])
      : new Set(rows.map((cells) => cells[at]).filter((cell = "") => /^[\w:]+$/.test(cell))).size === rows.length;
  const spare = labels.filter((_, at) => !fields.some(({ index }) => index === at) && holdsIds(at)).map(simplify);
  // Pandas writes its row numbers first, with no name.
  const [label] = spare[0] === "" && spare.length > 1 ? spare.slice(1) : spare;
  return label === undefined ? columns : [{ ...ID, aliases: [label] }, ...columns];
}

function findLayout(head: Buffer, isWhole: boolean): AnchorsLayout | undefined {
  const lines = headLines(head, isWhole);
  const candidates = lines.slice(0, countHeaderCandidates(lines));
  const whole = candidates.findIndex((line) => matchHeader(line, [ID, X, Y, Z]).missing.length === 0);
  if (whole >= 0) return { columns: [ID, X, Y, Z] };
  const layouts = (isWhole ? candidates : []).flatMap((line, at) => {
    const columns = LOOSE_COLUMNS.find((columns) => matchHeader(line, columns).missing.length === 0);
    return columns ? { columns: withSpareAsId(columns, line, lines.slice(at + 1)), headerLine: at + 1 } : [];
  });
  // A title may name x and y too. With no data under any such line, the reader says what is wrong with the rows.
  return layouts.find(({ columns, headerLine }) => matchHeaderOfData(lines, headerLine - 1, columns)) ?? layouts[0];
}

/** Reads a table of `anchor,x_m,y_m,z_m`. With no ids, the rows count from 0. With `twoD`, z may be left out. */
export async function readAnchors(
  path: string,
  warn: Warn = () => {},
  { twoD = false, mayBeEmpty = false } = {},
): Promise<Anchor[]> {
  const { found: layout = { columns: [ID, X, Y, Z] }, input } = await recognise(openInput(path), findLayout, warn);
  const id = layout.columns.find(({ quantity }) => quantity === "id");
  const z = layout.columns.find(({ name }) => name === Z.name);
  const ids = new Set<string>();
  let hasUnit = false;
  function parse(row: Row): Anchor | UnnamedAnchor {
    if (!z && !twoD)
      throw new RowMistake("there is no column z_m; add the anchors' heights, or solve in their plane with --2d");
    if (!z) row.warn("no-z-column", "there is no z column, so every anchor is taken to be at z = 0");
    if (!id) row.warn("no-id-column", "there is no anchor column, so the rows are anchors 0, 1, 2 and so on");
    if (id && id !== ID && id !== OTHER_ID && id.aliases[0])
      row.warn("assumed-columns", `reading ${quote(id.aliases[0])} as anchor`);
    const anchor = {
      id: id ? row.id(id) : `${ids.size}`,
      xM: row.number(X),
      yM: row.number(Y),
      zM: z ? row.number(z) : 0,
    };
    checkId(anchor.id, ids);
    ids.add(anchor.id);
    hasUnit = row.hasUnit(X);
    return id ? anchor : { ...anchor, isUnnamed: true };
  }
  const noHeaderAdvice = ". The header is a line above the rows that names their columns";
  const anchors = await readWholeTable(input, { ...layout, noHeaderAdvice, mayBeEmpty, isLog: false, parse }, warn);
  if (!hasUnit && areDegrees(anchors)) {
    throw new InputError(
      `${input.name} has all its anchors within 1 cm in x and y, so those seem to be latitude and longitude; ` +
        "turn them into metres east and north of a point nearby",
    );
  }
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
