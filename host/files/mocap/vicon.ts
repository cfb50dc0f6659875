/** Vicon's CSV, in sections: a title, the rate, names, `Frame,Sub Frame` and the axes, then the units. */
import { lengthUnitsPerMetre } from "../table/header.js";
import { quote, RowMistake } from "../table/mistake.js";
import type { MocapFormat } from "./bodies.js";

const WITH_POSITIONS = /^(?:objects|segments|trajectories)$/i;
const WITHOUT_POSITIONS = /^(?:devices|joints|events|model outputs|gait cycle parameters)$/i;
const HEADER_ROWS = 5;

export const VICON: MocapFormat = {
  name: "Vicon",
  up: "z",
  begins: (cells) =>
    (WITH_POSITIONS.test(cells[0]) || WITHOUT_POSITIONS.test(cells[0])) && !cells.slice(1).some(Boolean),
  headerRows(rows) {
    if (!WITH_POSITIONS.test(rows[0][0])) return "skip";
    if (rows.length < HEADER_ROWS) return "more";
    const [, [rate], names, axes, units] = rows;
    const rateHz = Number(rate.replace(",", "."));
    if (!(rateHz > 0 && rateHz < Infinity) || !/^frame$/i.test(axes[0])) {
      throw new RowMistake("expected Vicon's rows of rate, names, Frame and units by here");
    }
    const bodies = axes.flatMap((axis, index) => {
      if (!/^t?x$/i.test(axis)) return [];
      const unitsPerMetre = lengthUnitsPerMetre(units[index] ?? "");
      // Velocities and accelerations are exported under the same axes.
      if (units[index]?.includes("/")) return [];
      if (!unitsPerMetre) throw new RowMistake(`the unit ${quote(units[index] ?? "")} is not a known length`);
      // A name stands over the first of its columns. Tracker calls the object `drone` "Global Angle drone:drone".
      const label =
        names
          .slice(0, index + 1)
          .filter(Boolean)
          .pop() ?? "";
      return [
        { name: label.replace(/^Global\sAngle\s(?:\(\w+\)\s)?/, "").replace(/^(.+):\1$/, "$1"), index, unitsPerMetre },
      ];
    });
    return { bodies, timeIndex: 0, firstTime: 1, unitsPerSecond: rateHz };
  },
};
