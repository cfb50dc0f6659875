import { InputError } from "../base/errors.js";
import { asRotation, product, turnBy } from "../base/rotation.js";
import type { Position, Quaternion, Warn } from "../base/types.js";
import { openUnlessBag } from "./bag/kind.js";
import { DEFAULT_TAG, OPTIONAL_TAG, TIME, TimeOrder, X, Y, Z } from "./columns.js";
import { type Input, inputName } from "./input.js";
import { headLines } from "./lines.js";
import { findMocapFormat, readMocap } from "./mocap/reader.js";
import { recognise } from "./recognise.js";
import { splitCells } from "./table/cells.js";
import { type Column, countHeaderCandidates, matchHeader } from "./table/header.js";
import { quote } from "./table/mistake.js";
import { readTable } from "./table/reader.js";
import type { Row } from "./table/row.js";
import { spreadWholeSeconds } from "./whole-seconds.js";

export interface PositionsOptions {
  /** The file's axis that points up. Default: y in a Motive export, otherwise z. */
  up?: "y" | "z";
  /** The bodies or tags to keep, each as `NAME`, or as `TAG=NAME` to rename it. Default: all. */
  bodies?: readonly string[];
  /** Of a ROS bag. Default: the one that clearly holds the true path. */
  topic?: string;
}

const QUATERNION = [..."wxyz"].map((part): Column => ({
  name: `q${part}`,
  quantity: "id",
  aliases: ["q", "quat", "quaternion", "orientation", "rotation"].map((word) => word + part),
  optional: true,
}));
const COLUMNS = [TIME, OPTIONAL_TAG, X, Y, Z, ...QUATERNION];
/** A quarter turn about x, which keeps the frame right-handed. */
const Y_UP_TO_Z_UP = turnBy(Math.PI / 2, 0, 0);
const TUM_LABELS = ["time_s", "x_m", "y_m", "z_m", "qx", "qy", "qz", "qw"];
const ROW_OF_NUMBERS = /^\s*(?:[-+\d.e]+[\s,]+){3}[-+\d.]/i;

/** The unit quaternion at the end tells it from any other eight numbers. */
function isTumRow(line: string): boolean {
  const numbers = splitCells(line.replace(/[\t,]/g, " "), " ")?.map(Number) ?? [];
  if (numbers.length !== TUM_LABELS.length || !numbers.every(Number.isFinite)) return false;
  const [x, y, z, w] = numbers.slice(4);
  // Some write zeros where there is no orientation.
  return Math.hypot(w, x, y, z) === 0 || asRotation({ w, x, y, z }) !== undefined;
}

/** A TUM file cannot leave the attitude out, so it writes an unknown one as no rotation. */
function attitudeIn(row: Row, isTum: boolean): Quaternion | undefined {
  const [w, x, y, z] = QUATERNION.map((column) => row.optionalNumber(column));
  return isTum && x === 0 && y === 0 && z === 0 ? undefined : asRotation({ w, x, y, z });
}

async function readPositionsTable(input: Input, warn: Warn, labels?: string[]): Promise<Position[]> {
  const order = new TimeOrder();

  function parse(row: Row): Position | undefined {
    const timeS = row.timeS(TIME);
    const tag = row.has(OPTIONAL_TAG) ? row.id(OPTIONAL_TAG) : DEFAULT_TAG;
    if (!row.has(OPTIONAL_TAG) && !labels) {
      row.warn("no-tag-column", `there is no tag column, so every row is tag "${tag}"`);
    }
    const [xM, yM, zM] = [row.optionalNumber(X), row.optionalNumber(Y), row.optionalNumber(Z)];
    order.check(tag, timeS);
    if (xM !== undefined && yM !== undefined && zM !== undefined) {
      const attitude = attitudeIn(row, labels === TUM_LABELS);
      return { timeS, tag, xM, yM, zM, ...(attitude && { attitude }) };
    }
    // Motion capture writes such rows while it cannot see the markers.
    row.warn("no-position", "a coordinate is empty or NaN; this row and others like it are left out");
    return undefined;
  }

  const table = readTable(input, { columns: COLUMNS, labels, isLog: true, parse }, warn);
  const batches: (readonly Position[])[] = [];
  for await (const batch of spreadWholeSeconds(table, input.name, warn)) batches.push(batch);
  return batches.flat();
}

function findFormat(head: Buffer, isWhole: boolean): ReturnType<typeof findMocapFormat> | "table" | "tum" {
  const lines = headLines(head, isWhole);
  const mocap = findMocapFormat(lines);
  if (mocap) return mocap;
  for (const line of lines.slice(0, countHeaderCandidates(lines))) {
    if (matchHeader(line, COLUMNS).missing.length === 0) return "table";
    if (ROW_OF_NUMBERS.test(line)) return isTumRow(line) ? "tum" : "table";
  }
  return undefined;
}

const listTags = (positions: readonly Position[]): string[] => [...new Set(positions.map(({ tag }) => tag))];

function keepBodies(positions: Position[], choices: readonly string[], fileName: string): Position[] {
  const names = listTags(positions);
  const tagsByName = new Map<string, string>();
  for (const choice of choices) {
    const at = names.includes(choice) ? -1 : choice.indexOf("=");
    const name = choice.slice(at + 1);
    const tag = at > 0 ? choice.slice(0, at) : name;
    if (!names.includes(name)) {
      throw new InputError(`${fileName} has no body ${quote(name)}; it has ${quote(names.join(", "))}`);
    }
    if (tagsByName.has(name) || [...tagsByName.values()].includes(tag)) {
      throw new InputError(`--body ${quote(choice)} repeats a body or a tag`);
    }
    tagsByName.set(name, tag);
  }
  return positions.flatMap((position) => {
    const tag = tagsByName.get(position.tag);
    return tag === undefined ? [] : [{ ...position, tag }];
  });
}

/** A file's positions as they stand in it. In a file of `bodies`, the tags are names that the user must choose among. */
async function readAsWritten(
  path: string,
  warn: Warn,
  topic?: string,
): Promise<{ positions: Position[]; hasBodies: boolean; up?: "y" | "z" }> {
  const opened = await openUnlessBag(path);
  if (!opened)
    return { positions: await (await import("./bag/truth.js")).readBagPositions(path, warn, topic), hasBodies: true };
  if (topic !== undefined)
    warn({ code: "unused-flag", message: `--truth-topic has no effect on ${opened.name}, which is no ROS bag` });
  const { found, input } = await recognise(opened, findFormat, warn);
  if (typeof found === "object")
    return { positions: await readMocap(input, found, warn), hasBodies: true, up: found.format.up };
  return {
    positions: await readPositionsTable(input, warn, found === "tum" ? TUM_LABELS : undefined),
    hasBodies: false,
  };
}

/**
 * Reads positions or truth: `time_s,tag,x_m,y_m,z_m`, a TUM trajectory, a Motive or Vicon export or a ROS bag, told
 * apart by content. A table with no tag column is one tag's path. The result has z up.
 */
export async function readPositions(
  path: string,
  warn: Warn = () => {},
  options: PositionsOptions = {},
): Promise<Position[]> {
  const name = inputName(path);
  const file = await readAsWritten(path, warn, options.topic);
  let { positions } = file;
  if (positions.length === 0) throw new InputError(`${name} has no row with all three coordinates`);

  const names = file.hasBodies ? listTags(positions) : [];
  if (options.bodies) positions = keepBodies(positions, options.bodies, name);
  else if (names.length > 1) {
    const cause = `has ${names.length} bodies, ${quote(names.join(", "))}; choose with --body NAME, or --body TAG=NAME for each tag`;
    warn({ code: "several-bodies", message: `${name} ${cause}` });
  }
  if ((options.up ?? file.up) !== "y") return positions;
  if (!options.up) {
    const cause = "is taken to have y up, as is Motive's default, and is turned to z up; if that is wrong, give --up z";
    warn({ code: "assumed-up", message: `${name} ${cause}` });
  }
  return positions.map((position) => ({
    ...position,
    yM: 0 - position.zM,
    zM: position.yM,
    ...(position.attitude && { attitude: product(Y_UP_TO_Z_UP, position.attitude) }),
  }));
}
