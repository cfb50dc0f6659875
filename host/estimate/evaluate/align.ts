/** Finds the clock offset and the rigid transform between positions and their truth, with no first guess. */
import { InputError } from "../../base/errors.js";
import type { Point, Position, Warn } from "../../base/types.js";
import { firstIndexFrom, type Pairing } from "./path.js";
import { fitRigid, type RigidFit, type RigidTransform } from "./rigid.js";

/** One for all tags. The transform takes positions into the truth's frame. */
export interface Alignment extends RigidTransform {
  /** Add it to a position's time to get the truth's time. */
  clockOffsetS: number;
  /** False where another offset fits about as well, or none fits. */
  clockOffsetDetermined: boolean;
  /** False where the path is a point or a line, to within the errors. */
  rotationDetermined: boolean;
}

interface Trial {
  offsetS: number;
  pairCount: number;
  /** Mean error squared over the paths' spread: 0 for a perfect match, near 1 for none, as when a tag is at rest. */
  mismatch: number;
  fit?: RigidFit;
}

/** Short beside any manoeuvre, so the scan cannot step over the match. */
const SCAN_STEP_S = 0.1;
/** Bounds the work; logs longer than about an hour together get longer steps. */
const MAX_SCAN_STEPS = 40_000;
const SCAN_SAMPLES = 150;
const REFINE_SAMPLES = 3000;
const CANDIDATES = 10;
const OFFSET_RESOLUTION_S = 1e-5;
/** Of the largest possible overlap. A short stretch of any path matches some stretch of another. */
const MIN_OVERLAP_SHARE = 1 / 3;
/** Seven unknowns can be fitted to a handful of points whatever they are. */
const MIN_PAIRS = 10;
/** Offsets closer than this count as one answer. */
const RIVAL_DISTANCE_S = 1;
/** A rival within this factor of the best mismatch is as good, given the noise of real errors. */
const RIVAL_FACTOR = 1.2;
/** Where the path cannot tell, no offset is the likeliest answer, if it fits this nearly as well as the best. */
const SAME_CLOCK_FACTOR = 1.1;
/** Residuals below (1 mm)² are rounding and interpolation, not evidence. */
const RESIDUAL_FLOOR_M2 = 1e-6;
/** Above this, the errors are about half as large as the path itself. */
const MAX_MISMATCH = 0.15;

/** Keeps about `count` positions within the time that the logs can share. */
function thin(pairings: readonly Pairing[], count: number): Pairing[] {
  const countEach = Math.max(MIN_PAIRS, count / pairings.length);
  return pairings.map((pairing) => {
    const { positions, truth } = pairing;
    const durationS = positions[positions.length - 1].timeS - positions[0].timeS;
    const sharedShare = Math.min(1, (truth.endS - truth.startS) / durationS || 1);
    const stride = Math.ceil((positions.length * sharedShare) / countEach);
    return { ...pairing, positions: positions.filter((_, index) => index % stride === 0) };
  });
}

function tryOffset(pairings: readonly Pairing[], offsetS: number): Trial {
  const from: Position[] = [];
  const to: Point[] = [];
  for (const { positions, truth } of pairings) {
    const end = firstIndexFrom(positions, truth.endS - offsetS + OFFSET_RESOLUTION_S);
    for (let index = firstIndexFrom(positions, truth.startS - offsetS); index < end; index++) {
      const actual = truth.at(positions[index].timeS + offsetS);
      if (!actual) continue;
      from.push(positions[index]);
      to.push(actual);
    }
  }
  if (from.length === 0) return { offsetS, pairCount: 0, mismatch: Infinity };
  const fit = fitRigid(from, to);
  const mismatch = (fit.meanDistanceM ** 2 + RESIDUAL_FLOOR_M2) / (fit.spreadM2 + RESIDUAL_FLOOR_M2);
  return { offsetS, pairCount: from.length, mismatch, fit };
}

/** Those with enough overlap, best first. */
function rank(trials: readonly Trial[]): Trial[] {
  const mostPairs = trials.reduce((most, trial) => Math.max(most, trial.pairCount), 1);
  const fewestPairs = Math.max(MIN_OVERLAP_SHARE * mostPairs, Math.min(MIN_PAIRS, mostPairs));
  return trials.filter((trial) => trial.pairCount >= fewestPairs).sort((a, b) => a.mismatch - b.mismatch);
}

/** Tries every offset at which the logs overlap, and returns the best few that lie well apart. */
function scan(pairings: readonly Pairing[]): { offsetsS: number[]; stepS: number } {
  const lowS = Math.min(
    ...pairings.map(({ positions, truth }) => truth.startS - positions[positions.length - 1].timeS),
  );
  const highS = Math.max(...pairings.map(({ positions, truth }) => truth.endS - positions[0].timeS));
  const stepS = Math.max(SCAN_STEP_S, (highS - lowS) / MAX_SCAN_STEPS);
  const samples = thin(pairings, SCAN_SAMPLES);
  const length = Math.floor((highS - lowS) / stepS) + 1;
  const trials = Array.from({ length }, (_, step) => tryOffset(samples, lowS + step * stepS));
  const offsetsS: number[] = [];
  for (const { offsetS } of rank(trials)) {
    if (offsetsS.every((other) => Math.abs(other - offsetS) > RIVAL_DISTANCE_S)) offsetsS.push(offsetS);
    if (offsetsS.length === CANDIDATES) break;
  }
  return { offsetsS, stepS };
}

/** Walks downhill in halving steps. Two rounds at each size reach the minimum even if the scan was a few steps out. */
function refine(samples: readonly Pairing[], offsetS: number, scanStepS: number): Trial {
  let best = tryOffset(samples, offsetS);
  for (let stepS = scanStepS; stepS > OFFSET_RESOLUTION_S; stepS /= 2) {
    for (let round = 0; round < 2; round++) {
      const [next] = rank([best, tryOffset(samples, best.offsetS - stepS), tryOffset(samples, best.offsetS + stepS)]);
      if (!next || next === best) break;
      best = next;
    }
  }
  return best;
}

export function align(pairings: readonly Pairing[], warn: Warn): Alignment {
  const { offsetsS, stepS } = scan(pairings);
  const samples = thin(pairings, REFINE_SAMPLES);
  const sameClock = tryOffset(samples, 0);
  const trials = rank([...offsetsS.map((offsetS) => refine(samples, offsetS, stepS)), sameClock]);
  if (trials.length === 0 || trials[0].pairCount < MIN_PAIRS) {
    throw new InputError(`cannot align: that takes at least ${MIN_PAIRS} positions within the span of the truth`);
  }
  const [best] = trials;
  const equals = trials.filter((trial) => trial.mismatch <= RIVAL_FACTOR * best.mismatch);
  const rival = equals.find((trial) => Math.abs(trial.offsetS - best.offsetS) >= RIVAL_DISTANCE_S / 2);
  const matches = best.mismatch <= MAX_MISMATCH;
  const clockOffsetDetermined = matches && !rival;
  const sameClockFits = trials.includes(sameClock) && sameClock.mismatch <= SAME_CLOCK_FACTOR * best.mismatch;
  const { offsetS } = !clockOffsetDetermined && sameClockFits ? sameClock : best;
  const { rotation, translation, residualM2, offAxisSpreadM2 } = tryOffset(pairings, offsetS).fit as RigidFit;
  const rotationDetermined = offAxisSpreadM2 > residualM2 + RESIDUAL_FLOOR_M2;

  if (!clockOffsetDetermined) {
    const cause =
      matches && rival
        ? `${best.offsetS.toFixed(2)} s and ${rival.offsetS.toFixed(2)} s fit alike, as on a line, a circle or repeated laps`
        : "the tag hardly moves, or the logs differ in flight, unit or handedness";
    warn({ code: "offset-undetermined", message: `the path cannot determine the clock offset: ${cause}` });
  }
  if (!rotationDetermined) {
    const message = "the path cannot determine the rotation: to within the errors, it is a point or a straight line";
    warn({ code: "rotation-undetermined", message });
  }
  return { clockOffsetS: offsetS, rotation, translation, clockOffsetDetermined, rotationDetermined };
}
