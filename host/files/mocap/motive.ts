/** OptiTrack Motive's CSV: a row of settings, then rows of each column's type, name, id, quantity and axis. */
import { lengthUnitsPerMetre } from "../table/header.js";
import { quote, RowMistake } from "../table/mistake.js";
import type { Body, MocapFormat } from "./bodies.js";

const MAX_HEADER_ROWS = 12;

export const MOTIVE: MocapFormat = {
  name: "Motive",
  // The export does not say, and this is Motive's default.
  up: "y",
  begins: ([first]) => /^format\sversion$/i.test(first),
  headerRows(rows) {
    const axes = rows[rows.length - 1];
    if (!/^frame$/i.test(axes[0]) && rows.length < MAX_HEADER_ROWS) return "more";
    if (rows.length < 5 || !/^time/i.test(axes[1])) throw new RowMistake("expected Motive's Frame,Time header by here");
    const [settings, types, names] = rows;
    const quantities = rows[rows.length - 2];
    const unit = settings.find((_, index) => /^length units$/i.test(settings[index - 1] ?? "")) ?? "";
    const unitsPerMetre = lengthUnitsPerMetre(unit);
    if (!unitsPerMetre) throw new RowMistake(`the export's Length Units, ${quote(unit)}, are not known`);

    const ofType = (type: RegExp): Body[] =>
      axes.flatMap((axis, index) =>
        type.test(types[index]) && /^position x$/i.test(`${quantities[index]} ${axis}`)
          ? [{ name: names[index] ?? "", index, unitsPerMetre, hasQuaternion: /^w$/i.test(axes[index - 1]) }]
          : [],
      );
    const rigidBodies = ofType(/^rigid body$/i);
    const bodies = rigidBodies.length > 0 ? rigidBodies : ofType(/^marker$/i);
    return { bodies, timeIndex: 1, firstTime: 0, unitsPerSecond: 1 };
  },
};
