/**
 * How well a layout agrees with the distances measured in it. The measure is surprise: minus twice the logarithm of
 * a likelihood, so that 6 more is 20 times less likely.
 */
import { distanceM, median } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";

export interface Distance {
  /** Places in the list of anchors. */
  first: number;
  second: number;
  distanceM: number;
  /** Whether the signal's levels suggest a blocked path. */
  isObstructed?: boolean;
}

export interface Agreement {
  surprise: number;
  /** The scatter of the links that fit. */
  scatterM: number;
  /** Whether it takes antenna delays as far off as the factory leaves them. */
  needsRawDelays: boolean;
  /** What each anchor's antenna delay adds to its ranges. */
  delaysM: number[];
  /** For each distance, measured minus expected; and whether that is more than scatter. */
  residualsM: number[];
  isMisfit: boolean[];
}

/** What antennas, reflections and a tape measure leave on a clear link: in a kind room, a usual one and a harsh one. */
const SCATTERS_M = [0.04, 0.07, 0.12];
/** What one delay adds to a range, and what all of a batch add alike. */
const RAW_DELAYS = { ownM: 0.13, commonM: 0.15 };
const CALIBRATED_DELAYS = { ownM: 0.02, commonM: 0.03 };
/** Odds of 150 to 1 that boards which claim to be calibrated are. */
const CLAIM_SURPRISE = 10;
/** A wall or a body adds about this much to a path, and now and then far more. */
const DETOUR_M = 0.4;
/** The chance of a misfit. Nothing makes a path shorter, and the levels give most blocked ones away. */
const MISFIT_CHANCE = { short: 0.001, long: 0.02, obstructed: 0.7 };
const SWEEPS = 6;

function misfitSurprise(residualM: number, { isObstructed }: Distance): number {
  const kind = residualM < 0 ? "short" : isObstructed ? "obstructed" : "long";
  return -2 * Math.log(MISFIT_CHANCE[kind] / DETOUR_M) + 4 * Math.log1p(Math.abs(residualM) / DETOUR_M);
}

const fitSurprise = (residualM: number, scatterM: number): number =>
  (residualM / scatterM) ** 2 + Math.log(2 * Math.PI * scatterM ** 2);

const isMisfitAt = (residualM: number, distance: Distance, scatterM: number): boolean =>
  fitSurprise(residualM, scatterM) > misfitSurprise(residualM, distance);

export const linkSurprise = (residualM: number, distance: Distance, scatterM: number): number =>
  Math.min(fitSurprise(residualM, scatterM), misfitSurprise(residualM, distance));

/** Fits the delays to the links that are no misfits. The first sweeps are lenient, as the delays are not yet known. */
function fitDelays(
  count: number,
  distances: readonly Distance[],
  excessesM: readonly number[],
  scatterM: number,
  needsRawDelays: boolean,
): Agreement {
  const { ownM, commonM } = needsRawDelays ? RAW_DELAYS : CALIBRATED_DELAYS;
  let sharedM = Math.max(-3 * commonM, Math.min(3 * commonM, median(excessesM) / 2));
  const delaysM = Array<number>(count).fill(sharedM);
  const residualOf = ({ first, second }: Distance, index: number): number =>
    excessesM[index] - delaysM[first] - delaysM[second];
  const linksOf = delaysM.map((): number[] => []);
  distances.forEach(({ first, second }, index) => [first, second].forEach((node) => linksOf[node].push(index)));

  const linkWeight = scatterM ** -2;
  const weights = delaysM.map(() => 0);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const gateM = Math.hypot(scatterM, (Math.SQRT2 * ownM) / 2 ** sweep);
    linksOf.forEach((links, node) => {
      let [weight, pull] = [ownM ** -2, sharedM * ownM ** -2];
      for (const index of links) {
        const residualM = residualOf(distances[index], index);
        if (Math.abs(residualM) > gateM && isMisfitAt(residualM, distances[index], gateM)) continue;
        weight += linkWeight;
        pull += (residualM + delaysM[node]) * linkWeight;
      }
      [delaysM[node], weights[node]] = [pull / weight, weight];
    });
    sharedM = delaysM.reduce((total, delayM) => total + delayM) / (count + (ownM / commonM) ** 2);
  }

  const residualsM = distances.map(residualOf);
  let surprise = (sharedM / commonM) ** 2;
  // The logarithm is the price of each delay's freedom.
  delaysM.forEach(
    (delayM, node) => (surprise += ((delayM - sharedM) / ownM) ** 2 + Math.log(weights[node] * ownM ** 2)),
  );
  residualsM.forEach((residualM, index) => (surprise += linkSurprise(residualM, distances[index], scatterM)));
  const isMisfit = residualsM.map((residualM, index) => isMisfitAt(residualM, distances[index], scatterM));
  return { surprise, scatterM, needsRawDelays, delaysM, residualsM, isMisfit };
}

export const excessOf = (points: readonly Point[], distance: Distance): number =>
  distance.distanceM - distanceM(points[distance.first], points[distance.second]);

/** Under whichever scatter and antenna delays suit it best. */
export function agreementOf(
  points: readonly Point[],
  distances: readonly Distance[],
  isCalibrated: boolean,
): Agreement {
  const excessesM = distances.map((distance) => excessOf(points, distance));
  const agreements = [false, true].flatMap((needsRawDelays) =>
    SCATTERS_M.map((scatterM) => {
      const agreement = fitDelays(points.length, distances, excessesM, scatterM, needsRawDelays);
      if (needsRawDelays === isCalibrated) agreement.surprise += CLAIM_SURPRISE;
      return agreement;
    }),
  );
  return agreements.reduce((best, other) => (other.surprise < best.surprise ? other : best));
}
