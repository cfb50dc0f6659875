/** The text files that uwbloc writes. See docs/reference/files.md. */
import { spreadsheetText } from "../base/spreadsheet.js";
import type { Anchor, Fix, Point, Position, Range, RangeKind, Sample } from "../base/types.js";
import type { BiasSample } from "../estimate/calibrate/bias.js";
import type { Writer } from "./output.js";
import { layoutOf, requiredColumns } from "./ranges.js";
import { SENSOR_COLUMNS, valuesOf } from "./sensor-tables.js";

export interface TableWriter<Row> {
  /** The header goes out with the first call, so a job that fails before its first row prints nothing. */
  write(rows: readonly Row[]): Promise<void>;
}

export interface PositionsFile {
  /** Await it before the next. */
  write(fixes: readonly Fix[]): Promise<void>;
  /** Writes what must follow the last position. */
  end?(): Promise<void>;
}

function fixed(value: number | undefined, decimals: number): string {
  if (value === undefined) return "";
  return (Math.abs(value) < 0.5 / 10 ** decimals ? 0 : value).toFixed(decimals);
}

const flag = (value: boolean | undefined): string => (value === undefined ? "" : String(Number(value)));
const seconds = (valueS: number): string => fixed(valueS, 6);
const metres = (valueM: number | undefined): string => fixed(valueM, 4);
const coordinates = (point: Point): string => `${metres(point.xM)},${metres(point.yM)},${metres(point.zM)}`;
const position = (row: Position): string => `${seconds(row.timeS)},${spreadsheetText(row.tag)},${coordinates(row)}`;
const anchor = (row: Anchor): string => `${spreadsheetText(row.id)},${coordinates(row)}`;
const attitude = ({ attitude: q }: Pick<Position, "attitude">): string[] =>
  [q?.w, q?.x, q?.y, q?.z].map((value) => fixed(value, 6));
const ATTITUDE_HEADER = "qw,qx,qy,qz";
const ANCHOR_HEADER = "anchor,x_m,y_m,z_m";
const POSITION_HEADER = "time_s,tag,x_m,y_m,z_m";

const OPTIONAL_RANGE_CELLS = {
  filtered_m: (range: Range) => metres(range.filteredM),
  rx_power_dbm: (range: Range) => fixed(range.rxPowerDbm, 2),
  fp_power_dbm: (range: Range) => fixed(range.fpPowerDbm, 2),
  delay_ticks: (range: Range) => fixed(range.delayTicks, 0),
  bias_calibrated: (range: Range) => flag(range.biasCalibrated),
  filtered_variance_m2: (range: Range) => fixed(range.filteredVarianceM2, 8),
  judged_blocked: (range: Range) => flag(range.obstructed),
  ends_round: (range: Range) => flag(range.endsRound),
};
export type OptionalRangeColumn = keyof typeof OPTIONAL_RANGE_CELLS;

function tableWriter<Row>(output: Writer, header: string | undefined, format: (row: Row) => string): TableWriter<Row> {
  let unwrittenHeader = header === undefined ? "" : `${header}\n`;
  return {
    write(rows) {
      let text = unwrittenHeader;
      unwrittenHeader = "";
      for (const row of rows) text += `${format(row)}\n`;
      return output.write(text);
    },
  };
}

/** A sink for the pipeline. */
export function positionsWriter(output: Writer, withVelocity = false, withAttitude = false): TableWriter<Fix> {
  const header = `${POSITION_HEADER},sigma_x_m,sigma_y_m,sigma_z_m,anchors_used`;
  const cells = (fix: Fix): string =>
    `${position(fix)},${metres(fix.sigmaXM)},${metres(fix.sigmaYM)},${metres(fix.sigmaZM)},${fix.anchorsUsed}`;
  if (!withVelocity) return tableWriter(output, header, cells);
  const movingHeader = `${header},vx_m_per_s,vy_m_per_s,vz_m_per_s`;
  const moving = (fix: Fix): string =>
    `${cells(fix)},${metres(fix.vxMPerS)},${metres(fix.vyMPerS)},${metres(fix.vzMPerS)}`;
  if (!withAttitude) return tableWriter(output, movingHeader, moving);
  return tableWriter(
    output,
    `${movingHeader},${ATTITUDE_HEADER},sigma_yaw_rad`,
    (fix) => `${moving(fix)},${attitude(fix).join(",")},${fixed(fix.sigmaYawRad, 4)}`,
  );
}

/** One object to a line, with the CSV's columns as its keys. */
export function ndjsonWriter(output: Writer): TableWriter<Fix> {
  const rounded = (value: number | undefined): number | undefined =>
    value === undefined ? undefined : Number(metres(value));
  return tableWriter(output, undefined, (fix) =>
    JSON.stringify({
      time_s: Number(seconds(fix.timeS)),
      tag: fix.tag,
      x_m: rounded(fix.xM),
      y_m: rounded(fix.yM),
      z_m: rounded(fix.zM),
      sigma_x_m: rounded(fix.sigmaXM),
      sigma_y_m: rounded(fix.sigmaYM),
      sigma_z_m: rounded(fix.sigmaZM),
      anchors_used: fix.anchorsUsed,
      vx_m_per_s: rounded(fix.vxMPerS),
      vy_m_per_s: rounded(fix.vyMPerS),
      vz_m_per_s: rounded(fix.vzMPerS),
      ...(fix.attitude && Object.fromEntries(attitude(fix).map((cell, at) => [`q${"wxyz"[at]}`, Number(cell)]))),
      sigma_yaw_rad: rounded(fix.sigmaYawRad),
    }),
  );
}

/** A TUM trajectory, which has no place for a tag's id. An unknown attitude is written as no rotation. */
export function tumWriter(output: Writer): TableWriter<Position> {
  const line = (row: Position): string => {
    const [w, x, y, z] = row.attitude ? attitude(row) : [1, 0, 0, 0];
    return `${seconds(row.timeS)} ${coordinates(row).replaceAll(",", " ")} ${x} ${y} ${z} ${w}`;
  };
  return tableWriter(output, "# timestamp tx ty tz qx qy qz qw", line);
}

export function truthWriter(output: Writer, withAttitude = false): TableWriter<Position> {
  if (!withAttitude) return tableWriter(output, POSITION_HEADER, position);
  return tableWriter(
    output,
    `${POSITION_HEADER},${ATTITUDE_HEADER}`,
    (row) => `${position(row)},${attitude(row).join(",")}`,
  );
}

/** All the samples must be of the given sensor. */
export function sensorWriter(output: Writer, sensor: Sample["sensor"]): TableWriter<Sample> {
  const header = ["time_s", "tag", ...SENSOR_COLUMNS[sensor].map(({ name }) => name)].join(",");
  return tableWriter(output, header, (sample) => {
    const values = valuesOf(sample).map((value) => fixed(value, 5));
    return `${seconds(sample.timeS)},${spreadsheetText(sample.tag)},${values.join(",")}`;
  });
}

export function anchorsWriter(output: Writer): TableWriter<Anchor> {
  return tableWriter(output, ANCHOR_HEADER, anchor);
}

export function surveyedAnchorsWriter(output: Writer): TableWriter<Anchor & { sigmaM: number }> {
  return tableWriter(output, `${ANCHOR_HEADER},sigma_m`, (row) => `${anchor(row)},${metres(row.sigmaM)}`);
}

/** The table that `calibrate bias` reads. */
export function samplesWriter(output: Writer): TableWriter<BiasSample> {
  return tableWriter(
    output,
    "true_m,range_m,rx_power_dbm",
    ({ trueM, rangeM, rxPowerDbm }) => `${metres(trueM)},${metres(rangeM)},${fixed(rxPowerDbm, 2)}`,
  );
}

/** All the ranges must be of the given kind. */
export function rangesWriter(
  output: Writer,
  optionalColumns: readonly OptionalRangeColumn[] = [],
  kind?: RangeKind,
): TableWriter<Range> {
  const names = requiredColumns(layoutOf(kind)).map(({ name }) => name);
  return tableWriter(output, [...names, ...optionalColumns].join(","), (range) => {
    const anchorA = range.anchorA === undefined ? "" : `${spreadsheetText(range.anchorA)},`;
    let line = `${seconds(range.timeS)},${spreadsheetText(range.tag)},${anchorA}${spreadsheetText(range.anchor)},${metres(range.rangeM)}`;
    for (const column of optionalColumns) line += `,${OPTIONAL_RANGE_CELLS[column](range)}`;
    return line;
  });
}
