/** Compares the shape of a group with the truth, whatever frame the positions are in at each instant. */
import { InputError } from "../../base/errors.js";
import { distanceM, sum } from "../../base/numbers.js";
import type { Point, Position } from "../../base/types.js";
import { type Pairing, TruePath } from "./path.js";
import { fitRigid, transformPoint } from "./rigid.js";
import { describeErrors, type ErrorStatistics } from "./statistics.js";

export interface ShapeErrors {
  /** Chosen once for the whole log, so that a frame that mirrors half way shows as an error. */
  mirrored: boolean;
  /** Of the distance between each two tags at each instant, less the true one. */
  distances: ErrorStatistics;
}

interface Instant {
  timeS: number;
  /** Each tag that has both a position and a truth then. */
  members: { solved: Point; actual: Point }[];
}

const mirror = (point: Point): Point => ({ ...point, zM: -point.zM });

function instantsOf(pairings: readonly Pairing[]): Instant[] {
  const paths = pairings.map(({ positions }) => new TruePath(positions));
  const timesS = new Set(pairings.flatMap(({ positions }) => positions.map(({ timeS }) => timeS)));
  return [...timesS].flatMap((timeS) => {
    const members = pairings.flatMap(({ truth }, index) => {
      const [solved, actual] = [paths[index].at(timeS), truth.at(timeS)];
      return solved && actual ? { solved, actual } : [];
    });
    return members.length > 1 ? { timeS, members } : [];
  });
}

/** The pairings with their positions laid on the truth. Those at instants with no second tag are left out. */
export function alignShapes(pairings: readonly Pairing[]): { pairings: Pairing[]; shape: ShapeErrors } {
  const instants = instantsOf(pairings);
  if (instants.length === 0) {
    throw new InputError("cannot compare shapes: at no time do two tags have both a position and a truth");
  }
  const [plain, mirrored] = [(point: Point): Point => point, mirror].map((turn) => {
    const fits = instants.map(({ members }) =>
      fitRigid(
        members.map(({ solved }) => turn(solved)),
        members.map(({ actual }) => actual),
      ),
    );
    return { turn, fits, totalM: sum(fits.map(({ meanDistanceM }) => meanDistanceM)) };
  });
  const best = mirrored.totalM < plain.totalM ? mirrored : plain;
  const fitAt = new Map(instants.map(({ timeS }, index) => [timeS, best.fits[index]]));
  const laid = ({ tag, timeS, xM, yM, zM }: Position): Position | [] => {
    const fit = fitAt.get(timeS);
    return fit ? { tag, timeS, ...transformPoint(fit, best.turn({ xM, yM, zM })) } : [];
  };
  const errorsM = instants.flatMap(({ members }) =>
    members.flatMap((a, count) =>
      members.slice(0, count).map((b) => distanceM(a.solved, b.solved) - distanceM(a.actual, b.actual)),
    ),
  );
  return {
    pairings: pairings.map((pairing) => ({ ...pairing, positions: pairing.positions.flatMap(laid) })),
    shape: { mirrored: best === mirrored, distances: describeErrors(Float64Array.from(errorsM)) },
  };
}
