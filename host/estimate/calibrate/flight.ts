/** Finds each anchor's correction from ranges to a tag whose true path is known. See docs/site/calibrate.md. */
import { InputError } from "../../base/errors.js";
import { median } from "../../base/numbers.js";
import type { Anchor, Point, Warn } from "../../base/types.js";
import type { AnchorCorrection } from "./calibration.js";
import { cauchyWeight, type Equation, groupBy, leastSquares, robustSigma } from "./robust.js";

export interface FlightSample {
  anchor: string;
  rangeM: number;
  /** Where the tag was. */
  truth: Point;
}

export interface AnchorFit {
  correction: Required<AnchorCorrection>;
  sampleCount: number;
  /** The median over the places visited, without the correction and with it. */
  errorBeforeM: number;
  errorAfterM: number;
  /** Of the error from place to place, without the correction. */
  scatterM: number;
}

/** The ranges from one small cube of the room. */
interface Place {
  /** From the anchor. */
  positionM: number[];
  errorM: number;
}

interface Link {
  id: string;
  sampleCount: number;
  places: Place[];
  scatterM: number;
}

/** Ranges from within a cube of this size share their reflections, so a rest on the floor counts once. */
const PLACE_M = 0.25;
/**
 * What a whole flight is worth, in independent looks at one anchor. The error from place to place follows height and
 * heading, which the next flight will not repeat, so it hardly averages out: an anchor that scatters is trusted little.
 */
const LOOKS_PER_FLIGHT = 2;
/** How far anchors' offsets lie from the common one: the spread of their antenna delays. */
const OWN_OFFSET_M = 0.07;
/** The error of a taped position, and of where in the antenna the signal starts. */
const OWN_SHIFT_M = 0.05;
/** The gap between the tag's markers and its antenna, or between the two frames' origins. */
const COMMON_SHIFT_M = 0.1;
/** The bias by level changes by about 0.2 m over the first 10 m. */
const SCALE_SIGMA = 0.02;
/** Motion capture and the radio's time stamps together resolve no less. */
const MIN_SCATTER_M = 0.01;
const MIN_SAMPLES = 10;
const ITERATIONS = 20;
/** Anchors start this much freer, or a misplaced one would pass for one that scatters, and stay where it is. */
const FIRST_SLACK = 16;
/** More than reflections leave. */
const MAX_USUAL_SCATTER_M = 0.5;
/** A forgotten antenna delay is common to all anchors. One this far from the rest is more likely misplaced. */
const MAX_USUAL_OFFSET_M = 1;
/** Beyond what a tape measure and an antenna explain. */
const MAX_USUAL_SHIFT_M = 0.3;

const AXES = ["xM", "yM", "zM"] as const;
/** After the scale, the unknowns come in blocks of an offset and a shift: the common one, then each anchor's. */
const BLOCK = 1 + AXES.length;
const SCALE = 0;
const COMMON = 1;
const blockOf = (link: number): number => COMMON + BLOCK * (link + 1);

function linkOf(anchor: Anchor, samples: readonly FlightSample[]): Link {
  const fromAnchor = (point: Point): number[] => AXES.map((axis) => point[axis] - anchor[axis]);
  const cubes = groupBy(samples, ({ truth }) => AXES.map((axis) => Math.floor(truth[axis] / PLACE_M)).join());
  const places = [...cubes.values()].map((cube) => ({
    positionM: AXES.map((axis) => median(cube.map(({ truth }) => truth[axis])) - anchor[axis]),
    errorM: median(cube.map(({ rangeM, truth }) => rangeM - Math.hypot(...fromAnchor(truth)))),
  }));
  const scatterM = spreadOf(places.map(({ errorM }) => errorM));
  return { id: anchor.id, sampleCount: samples.length, places, scatterM };
}

function spreadOf(values: readonly number[]): number {
  const middle = median(values);
  return robustSigma(values.map((value) => value - middle));
}

/** What the unknowns leave of each place's error, and how that changes with them. */
function misses({ places }: Link, block: number, unknowns: readonly number[]): Omit<Equation, "weight">[] {
  return places.map(({ positionM, errorM }) => {
    const shiftedM = positionM.map((valueM, axis) => valueM - unknowns[block + 1 + axis]);
    const distanceM = Math.hypot(...shiftedM);
    const rangeM = Math.hypot(...positionM) + errorM;
    const shiftTerms = shiftedM.map((valueM, axis) => [block + 1 + axis, -valueM / (distanceM || 1)] as const);
    return {
      terms: [[SCALE, rangeM], [block, 1], ...shiftTerms],
      value: rangeM - unknowns[SCALE] * rangeM - unknowns[block] - distanceM,
    };
  });
}

function placeEquations(link: Link, block: number, unknowns: readonly number[]): Equation[] {
  const equations = misses(link, block, unknowns);
  const missesM = equations.map(({ value }) => value);
  const [middleM, sigmaM] = [median(missesM), Math.max(MIN_SCATTER_M, spreadOf(missesM))];
  const weight = LOOKS_PER_FLIGHT / equations.length / sigmaM ** 2;
  return equations.map((equation) => ({
    ...equation,
    weight: weight * cauchyWeight(equation.value - middleM, sigmaM),
  }));
}

/** Draws an anchor's offset and shift to the common ones, but lets go of one that clearly differs. */
function likenessEquations(block: number, unknowns: readonly number[], slack: number): Equation[] {
  return [OWN_OFFSET_M, ...AXES.map(() => OWN_SHIFT_M)].map((usualM, part) => {
    const sigmaM = slack * usualM;
    const value = unknowns[COMMON + part] - unknowns[block + part];
    const terms = [[block + part, 1] as const, [COMMON + part, -1] as const];
    return { terms, value, weight: cauchyWeight(value, sigmaM) / sigmaM ** 2 };
  });
}

function solveUnknowns(links: readonly Link[]): number[] {
  const offsetsM = links.map(({ places }) => median(places.map(({ errorM }) => errorM)));
  let unknowns = [0, ...[median(offsetsM), ...offsetsM].flatMap((offsetM) => [offsetM, 0, 0, 0])];
  const nearZero = (unknown: number, sigma: number): Equation => {
    return { terms: [[unknown, 1]], value: -unknowns[unknown], weight: 1 / sigma ** 2 };
  };
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const slack = Math.max(1, FIRST_SLACK / Math.SQRT2 ** iteration);
    const steps = leastSquares(unknowns.length, [
      ...links.flatMap((link, index) => placeEquations(link, blockOf(index), unknowns)),
      ...links.flatMap((_, index) => likenessEquations(blockOf(index), unknowns, slack)),
      ...AXES.map((_, axis) => nearZero(COMMON + 1 + axis, COMMON_SHIFT_M)),
      nearZero(SCALE, SCALE_SIGMA),
    ]);
    unknowns = unknowns.map((value, index) => value + steps[index]);
  }
  return unknowns;
}

function checkAgreement(fits: readonly AnchorFit[], warn: Warn): void {
  const usualScatterM = median(fits.map(({ scatterM }) => scatterM));
  if (usualScatterM > MAX_USUAL_SCATTER_M) {
    throw new InputError(
      `the ranges do not follow the truth: their errors scatter by ${usualScatterM.toFixed(2)} m. The truth must be ` +
        "of this flight, and in the anchors' frame; if its clock differs, use --align-clock",
    );
  }
  const usualErrorM = median(fits.map(({ errorBeforeM }) => errorBeforeM));
  for (const { correction, errorBeforeM, scatterM } of fits) {
    const isInPlace = Math.hypot(...AXES.map((axis) => correction.shift[axis])) <= MAX_USUAL_SHIFT_M;
    const isAlike = scatterM <= MAX_USUAL_SCATTER_M && Math.abs(errorBeforeM - usualErrorM) <= MAX_USUAL_OFFSET_M;
    if (isInPlace && isAlike) continue;
    const message = `ranges to anchor "${correction.id}" disagree with the truth far more than is usual; check its position`;
    warn({ code: "anchor-disagrees", anchor: correction.id, message });
  }
}

export function fitFlight(
  samples: readonly FlightSample[],
  anchors: readonly Anchor[],
  warn: Warn = () => {},
): AnchorFit[] {
  const samplesByAnchor = groupBy(samples, ({ anchor }) => anchor);
  const links = anchors.flatMap((anchor) => {
    const own = samplesByAnchor.get(anchor.id) ?? [];
    if (own.length >= MIN_SAMPLES) return [linkOf(anchor, own)];
    const message = `anchor "${anchor.id}" gets no correction: only ${own.length} of its ranges have truth`;
    warn({ code: "too-few-ranges", anchor: anchor.id, message });
    return [];
  });
  if (links.length === 0) throw new InputError(`no anchor has ${MIN_SAMPLES} ranges with truth at their time`);

  const unknowns = solveUnknowns(links);
  const fits = links.map((link, index): AnchorFit => {
    const [offsetM, xM, yM, zM] = unknowns.slice(blockOf(index));
    return {
      correction: { id: link.id, offsetM, scale: unknowns[SCALE], shift: { xM, yM, zM } },
      sampleCount: link.sampleCount,
      errorBeforeM: median(link.places.map(({ errorM }) => errorM)),
      errorAfterM: median(misses(link, blockOf(index), unknowns).map(({ value }) => value)),
      scatterM: link.scatterM,
    };
  });
  checkAgreement(fits, warn);
  return fits;
}
