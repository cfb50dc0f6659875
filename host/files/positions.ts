import { InputError } from "../base/errors.js";
import { distanceM } from "../base/numbers.js";
import { asRotation, product, turnBy } from "../base/rotation.js";
import type { Position, Quaternion, Warn } from "../base/types.js";
import { openUnlessBag } from "./bag/kind.js";
import { DEFAULT_TAG, OPTIONAL_TAG, TIME, TimeOrder, X, Y, Z } from "./columns.js";
import { type Input, inputName } from "./input.js";
import { headLines } from "./lines.js";
import { findMocapFormat, readMocap } from "./mocap/reader.js";
import { chooseAxes } from "./path-columns.js";
import { recognise } from "./recognise.js";
import { splitCells, splitEveryWay } from "./table/cells.js";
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
  /** Of a table that has both, take the estimate's columns and not the true path's. */
  isEstimate?: boolean;
}

const QUATERNION = [..."wxyz"].map((part): Column => ({
  name: `q${part}`,
  quantity: "id",
  aliases: ["q", "quat", "quaternion", "orientation", "rotation"].map((word) => word + part),
  optional: true,
}));
const AXES = [X, Y, Z];
const columnsWith = (axes: Column[]): Column[] => [TIME, OPTIONAL_TAG, ...axes, ...QUATERNION];
/** No body flies this fast indoors. A glitch of motion capture does, but not at every few rows. */
const JUMP = { speedMPerS: 30, leastM: 0.3, share: 0.25 };
/** A quarter turn about x, which keeps the frame right-handed. */
const Y_UP_TO_Z_UP = turnBy(Math.PI / 2, 0, 0);
const TUM_LABELS = ["time", "x_m", "y_m", "z_m", "qx", "qy", "qz", "qw"];
const ROW_OF_NUMBERS = /^\s*(?:[-+\d.e]+[\s,]+){3}[-+\d.]/i;

interface TableLayout {
  axes?: Column[];
  /** For a file with no header. */
  labels?: string[];
}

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

/** Whether the rows seem to take turns among several bodies. */
function keepsJumping(path: readonly Position[]): boolean {
  const jumps = path.slice(1).filter((to, at) => {
    const reachM = JUMP.speedMPerS * (to.timeS - path[at].timeS);
    return distanceM(path[at], to) > Math.max(JUMP.leastM, reachM);
  });
  return jumps.length > Math.max(1, JUMP.share * path.length);
}

async function readPositionsTable(input: Input, warn: Warn, { axes = AXES, labels }: TableLayout): Promise<Position[]> {
  const order = new TimeOrder();
  let hasTags = false;

  function parse(row: Row): Position | undefined {
    const timeS = row.timeS(TIME);
    hasTags = row.has(OPTIONAL_TAG);
    const tag = hasTags ? row.id(OPTIONAL_TAG) : DEFAULT_TAG;
    if (!hasTags && !labels) {
      row.warn("no-tag-column", `there is no tag column, so every row is tag "${tag}"`);
    }
    if (axes !== AXES) {
      const names = quote(axes.map(({ aliases }) => aliases[0]).join(", "));
      row.warn("two-paths", `there is both a true path and an estimate; reading ${names}`);
    }
    const [xM, yM, zM] = axes.map((axis) => row.optionalNumber(axis));
    order.check(tag, timeS);
    if (xM !== undefined && yM !== undefined && zM !== undefined) {
      const attitude = attitudeIn(row, labels === TUM_LABELS);
      return { timeS, tag, xM, yM, zM, ...(attitude && { attitude }) };
    }
    // Motion capture writes such rows while it cannot see the markers.
    row.warn("no-position", "a coordinate is empty or NaN; this row and others like it are left out");
    return undefined;
  }

  const table = readTable(input, { columns: columnsWith(axes), labels, isLog: true, parse }, warn);
  const batches: (readonly Position[])[] = [];
  for await (const batch of spreadWholeSeconds(table, input.name, warn)) batches.push(batch);
  const positions = batches.flat();
  if (!hasTags && keepsJumping(positions)) {
    const cause =
      "jumps to and fro; if it holds several bodies, call their column tag, and if it is not in metres, put the unit in the header";
    warn({ code: "jumping-path", message: `${input.name} ${cause}` });
  }
  return positions;
}

function findFormat(
  head: Buffer,
  isWhole: boolean,
  isTruth: boolean,
): ReturnType<typeof findMocapFormat> | TableLayout {
  const lines = headLines(head, isWhole);
  const mocap = findMocapFormat(lines);
  if (mocap) return mocap;
  for (const line of lines.slice(0, countHeaderCandidates(lines))) {
    const axes = splitEveryWay(line)
      .map((labels) => chooseAxes(labels, isTruth))
      .find(Boolean);
    if (matchHeader(line, columnsWith(axes ?? AXES)).missing.length === 0) return { axes };
    if (ROW_OF_NUMBERS.test(line)) return { labels: isTumRow(line) ? TUM_LABELS : undefined };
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
  { topic, isEstimate }: PositionsOptions,
): Promise<{ positions: Position[]; hasBodies: boolean; up?: "y" | "z" }> {
  const opened = await openUnlessBag(path);
  if (!opened)
    return { positions: await (await import("./bag/truth.js")).readBagPositions(path, warn, topic), hasBodies: true };
  if (topic !== undefined)
    warn({ code: "unused-flag", message: `--truth-topic has no effect on ${opened.name}, which is no ROS bag` });
  const { found, input } = await recognise(opened, (head, isWhole) => findFormat(head, isWhole, !isEstimate), warn);
  if (found && "format" in found)
    return { positions: await readMocap(input, found, warn), hasBodies: true, up: found.format.up };
  return { positions: await readPositionsTable(input, warn, found ?? {}), hasBodies: false };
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
  const file = await readAsWritten(path, warn, options);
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
