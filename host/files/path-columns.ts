/** Picks the coordinates in a table that has both a true path and an estimate, as in `x,y,z,gt_x,gt_y,gt_z`. */
import { X, Y, Z } from "./columns.js";
import { type Column, LENGTH_UNITS, simplify } from "./table/header.js";

const AXES = [X, Y, Z];
const TRUTH = "gt|groundtruth|truth|true|ref|reference|mocap|vicon|optitrack|real|actual";
const ESTIMATE = "|uwb|est|estimated?|ekf|measured|raw|tag";

/** The columns of x, y and z that have one of the words before or behind them, if all three are there. */
function markedBy(words: string, labels: string[]): Column[] | undefined {
  const columns = AXES.flatMap((column) => {
    const axis = `(?:pos|position)?${column.aliases[0]}`;
    const pattern = new RegExp(`^((?:${words})${axis}|${axis}(?:${words}))(?:${LENGTH_UNITS.join("|")})?$`);
    const aliases = labels.flatMap((label) => pattern.exec(simplify(label))?.[1] ?? []);
    return aliases.length > 0 ? { ...column, aliases: aliases.sort((a, b) => a.length - b.length) } : [];
  });
  return columns.length === AXES.length ? columns : undefined;
}

/** `undefined` unless the labels name both. */
export function chooseAxes(labels: string[], isTruth: boolean): Column[] | undefined {
  const [truth, estimate] = [markedBy(TRUTH, labels), markedBy(ESTIMATE, labels)];
  return truth && estimate && (isTruth ? truth : estimate);
}
