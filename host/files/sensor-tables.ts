/** The IMU table and the altitude table. */
import { ANY_TAG } from "../base/readings.js";
import type { AltitudeSample, ImuSample, Sample, Warn } from "../base/types.js";
import { OPTIONAL_TAG, TIME, TimeOrder, TimeUnitCheck, Z } from "./columns.js";
import type { Input } from "./input.js";
import type { Column } from "./table/header.js";
import { readTable } from "./table/reader.js";
import type { Row } from "./table/row.js";

const AXES = ["x", "y", "z"];
const FORCES = AXES.map((axis): Column => ({ name: `a${axis}_m_s2`, quantity: "id", aliases: [`a${axis}ms2`] }));
const RATES = AXES.map((axis): Column => ({ name: `g${axis}_rad_s`, quantity: "id", aliases: [`g${axis}rads`] }));
const HEIGHT: Column = { ...Z, aliases: ["z", "altitude", "alt", "height", "range", "distance"] };

export const SENSOR_COLUMNS = { imu: [...FORCES, ...RATES], altitude: [HEIGHT] };

function parseImu(row: Row, timeS: number, tag: string): ImuSample {
  const [axMPerS2, ayMPerS2, azMPerS2] = FORCES.map((column) => row.number(column));
  const [gxRadPerS, gyRadPerS, gzRadPerS] = RATES.map((column) => row.number(column));
  return { sensor: "imu", timeS, tag, axMPerS2, ayMPerS2, azMPerS2, gxRadPerS, gyRadPerS, gzRadPerS };
}

/** A rangefinder that hears no echo leaves its cell empty. */
function parseAltitude(row: Row, timeS: number, tag: string): AltitudeSample | undefined {
  const zM = row.optionalNumber(HEIGHT);
  return zM === undefined ? undefined : { sensor: "altitude", timeS, tag, zM };
}

export function readSensorTable(input: Input, sensor: Sample["sensor"], warn: Warn): AsyncIterable<Sample[]> {
  const order = new TimeOrder();
  const timeUnit = new TimeUnitCheck(TIME);

  function parse(row: Row): Sample | undefined {
    const timeS = row.timeS(TIME);
    const tag = row.has(OPTIONAL_TAG) ? row.id(OPTIONAL_TAG) : ANY_TAG;
    timeUnit.check(row, timeS);
    order.check(tag, timeS);
    return sensor === "imu" ? parseImu(row, timeS, tag) : parseAltitude(row, timeS, tag);
  }

  return readTable(input, { columns: [TIME, OPTIONAL_TAG, ...SENSOR_COLUMNS[sensor]], isLog: true, parse }, warn);
}
