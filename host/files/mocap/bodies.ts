/** What Motive's and Vicon's exports share: a row for each frame, with three columns for each body. */
import { asRotation } from "../../base/rotation.js";
import type { Position } from "../../base/types.js";
import type { Separator } from "../table/cells.js";
import type { Column, Field } from "../table/header.js";
import { Row } from "../table/row.js";

export interface Body {
  name: string;
  /** Of its x column; y and z follow. */
  index: number;
  unitsPerMetre: number;
  /** Whether the four columns before its position are a quaternion: x, y, z and w. */
  hasQuaternion?: boolean;
}

export interface FrameLayout {
  bodies: Body[];
  timeIndex: number;
  /** A frame number is a time too: `(cell - firstTime) / unitsPerSecond`. */
  firstTime: number;
  unitsPerSecond: number;
}

/** An export's format, as a machine that is given the rows above the data. */
export interface MocapFormat {
  name: string;
  up: "y" | "z";
  /** Whether a row begins an export, or a new section of one. */
  begins(cells: string[]): boolean;
  headerRows(rows: string[][]): "more" | "skip" | FrameLayout;
}

const column = (name: string, quantity: Column["quantity"]): Column => ({ name, quantity, aliases: [] });

/** Returns a reader of one frame's cells. It leaves out the bodies that were not seen in that frame. */
export function frameReader(layout: FrameLayout, separator: Separator): (cells: string[]) => Position[] {
  const time: Field = { column: column("time", "time"), label: "the time", index: layout.timeIndex, unitsPerSi: 1 };
  const axes = layout.bodies.map(({ name, index, unitsPerMetre }) =>
    ["x", "y", "z"].map((axis, offset): Field => {
      const label = `${axis} of ${JSON.stringify(name)}`;
      return { column: column(label, "length"), label, index: index + offset, unitsPerSi: unitsPerMetre };
    }),
  );
  const turns = layout.bodies.map(({ name, index, hasQuaternion }) =>
    [...(hasQuaternion ? "xyzw" : "")].map((part, offset): Field => {
      const label = `rotation ${part} of ${JSON.stringify(name)}`;
      return { column: column(label, "id"), label, index: index - 4 + offset };
    }),
  );
  const fields = [time, ...axes.flat(), ...turns.flat()];
  const width = Math.max(...fields.map(({ index }) => index)) + 1;
  const row = new Row({ separator, labels: [], fields, missing: [] }, () => {});

  return (cells) => {
    // Vicon ends a row early if its last bodies were not seen.
    while (cells.length < width) cells.push("");
    row.cells = cells;
    const timeS = (row.number(time.column) - layout.firstTime) / layout.unitsPerSecond;
    return layout.bodies.flatMap(({ name }, body) => {
      const [xM, yM, zM] = axes[body].map((field) => row.optionalNumber(field.column));
      if (xM === undefined || yM === undefined || zM === undefined) return [];
      const [x, y, z, w] = turns[body].map((field) => row.optionalNumber(field.column));
      const attitude = asRotation({ w, x, y, z });
      return [{ timeS, tag: name, xM, yM, zM, ...(attitude && { attitude }) }];
    });
  };
}
