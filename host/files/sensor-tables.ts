/** The IMU table and the altitude table. */
import { ANY_TAG } from "../base/readings.js";
import type { AltitudeSample, ImuSample, Sample, Warn } from "../base/types.js";
import { OPTIONAL_TAG, TIME, TimeOrder, TimeUnitCheck, Z } from "./columns.js";
import type { Input } from "./input.js";
import type { Column } from "./table/header.js";
import { RowMistake } from "./table/mistake.js";
import { readTable } from "./table/reader.js";
import type { Row } from "./table/row.js";

const AXES = ["x", "y", "z"];

/** `ax`, `acc_x`, `linear_acceleration.x` and `xacc` all name one column. PX4 numbers the axes of its `array`. */
function axisColumns(
  name: (axis: string) => string,
  quantity: Column["quantity"],
  words: string,
  array: string,
): Column[] {
  return AXES.map((axis, index) => ({
    name: name(axis),
    quantity,
    aliases: [
      ...words.split(" ").flatMap((word) => (word.length > 1 ? [word + axis, axis + word] : [word + axis])),
      array + index,
    ],
  }));
}

const FORCES = axisColumns(
  (axis) => `a${axis}_m_s2`,
  "acceleration",
  "a acc accel accelerometer acceleration linearacceleration linacc arss",
  "accelerometerms2",
);
const RATES = axisColumns(
  (axis) => `g${axis}_rad_s`,
  "rate",
  "g gyr gyro gyroscope angularvelocity angvel angularrate rotationrate omega w wrss",
  "gyrorad",
);
const HEIGHT: Column = { ...Z, aliases: ["z", "altitude", "alt", "height", "range", "zrange", "distance", "dist"] };

export const SENSOR_COLUMNS = { imu: [...FORCES, ...RATES], altitude: [HEIGHT] };

/** A sample's fields, in the order of its table's columns. */
export const SENSOR_FIELDS = {
  imu: ["axMPerS2", "ayMPerS2", "azMPerS2", "gxRadPerS", "gyRadPerS", "gzRadPerS"],
  altitude: ["zM"],
};

export const valuesOf = (sample: Sample): number[] =>
  SENSOR_FIELDS[sample.sensor].map((key) => sample[key as keyof Sample] as number);

/** `ax (g), ay, az` may mean g throughout, or not. */
function checkUnitsAreClear(row: Row): void {
  for (const columns of [FORCES, RATES]) {
    const bare = columns.filter((column) => !row.hasUnit(column));
    if (bare.length > 0 && bare.length < columns.length) {
      throw new RowMistake(
        `the column for ${bare[0].name} names no unit, while another axis does; name it for all three`,
      );
    }
  }
}

function parseImu(row: Row, timeS: number, tag: string): ImuSample | undefined {
  checkUnitsAreClear(row);
  const values = SENSOR_COLUMNS.imu.map((column) => row.optionalNumber(column));
  if (values.includes(undefined)) {
    row.warn("no-sample", "a value is empty or NaN; this row and others like it are left out");
    return undefined;
  }
  const [axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS] = values as number[];
  return { sensor: "imu", timeS, tag, axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS };
}

/** A rangefinder that hears no echo leaves its cell empty, or writes infinity. */
function parseAltitude(row: Row, timeS: number, tag: string): AltitudeSample | undefined {
  const zM = row.isInfinite(HEIGHT) ? undefined : row.optionalNumber(HEIGHT);
  return zM === undefined ? undefined : { sensor: "altitude", timeS, tag, zM };
}

export function readSensorTable(input: Input, sensor: Sample["sensor"], warn: Warn): AsyncIterable<Sample[]> {
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(TIME, "in the header");

  function parse(row: Row): Sample | undefined {
    const timeS = row.timeS(TIME);
    const tag = row.has(OPTIONAL_TAG) ? row.id(OPTIONAL_TAG) : ANY_TAG;
    timeUnit.check(row, timeS);
    order.check(tag, timeS);
    return sensor === "imu" ? parseImu(row, timeS, tag) : parseAltitude(row, timeS, tag);
  }

  return readTable(input, { columns: [TIME, OPTIONAL_TAG, ...SENSOR_COLUMNS[sensor]], isLog: true, parse }, warn);
}
