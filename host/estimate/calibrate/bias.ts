/** The noise and the bias table of ranges at known distances. See docs/site/calibrate.md. */
import { InputError } from "../../base/errors.js";
import { median } from "../../base/numbers.js";
import { type Curve, interpolate } from "../../base/radio/curve.js";
import type { Warn } from "../../base/types.js";
import type { BiasTable } from "./calibration.js";
import { cauchyWeight, type Equation, groupBy, leastSquares, robustSigma } from "./robust.js";

export interface BiasSample {
  trueM: number;
  rangeM: number;
  rxPowerDbm?: number;
}

export interface Histogram {
  /** The low edge of the first bin. */
  startM: number;
  binM: number;
  counts: number[];
  /** Those beyond the bins, on either side. */
  outsideCount: number;
}

/** The samples that share a true distance and, in a table by level, about the same level. */
export interface BiasPoint {
  /** Their median measured distance, or level. */
  at: number;
  biasM: number;
  /** Their share of the samples at that distance. */
  share: number;
  /** The distance's rank, from the shortest. */
  station: number;
}

export interface BiasFit {
  table: Required<BiasTable>;
  points: BiasPoint[];
  sampleCount: number;
  distanceCount: number;
  /** The median size of the samples' errors, without the table and with it. */
  errorBeforeM: number;
  errorAfterM: number;
  /** Of the errors that the table leaves. */
  residuals: Histogram;
}

/** True distances within this count as one. */
const STATION_M = 0.01;
/** About the noise of the reported level. */
const LEVEL_BIN_DB = 2;
const MIN_ROW_SPACING = { distance: 0.05, level: 1 };
/** Leaves room in a board's table for the corners of the site's own. */
const MAX_ROWS = 16;
const MIN_SAMPLES = 10;
/** With fewer distances, nothing tells a bend in the curve from a reflection, and the table goes through them all. */
const MIN_STATIONS_TO_SMOOTH = 8;
const FOLDS = 8;
/** From following every point to a straight line. */
const STIFFNESSES = [1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1];
/** Among some tens of distances, predictions this close are as good as each other, and the stiffer table wins. */
const TIE_FACTOR = 1.05;
const REWEIGHTINGS = 8;
/** A radio's time stamps resolve no less. */
const MIN_SCATTER_M = 0.005;
/** Gaussian noise has 0.006 % beyond this many σ, so what lies there is not noise. */
const NOISE_SIGMAS = 4;
const HISTOGRAM_BINS = 40;
/** No radio's bias comes near this; an antenna delay or a mistake of units does. */
const MAX_USUAL_BIAS_M = 1;
const MAX_BIAS_M = 200;

const errorOf = ({ rangeM, trueM }: BiasSample): number => rangeM - trueM;

/** Evenly among the points, so that each row rests on about as many. */
function chooseRowInputs(points: readonly BiasPoint[], minSpacing: number): number[] {
  const sorted = points.map(({ at }) => at).sort((a, b) => a - b);
  const count = Math.min(MAX_ROWS, sorted.length);
  const inputs = [sorted[0]];
  for (let row = 1; row < count; row++) {
    const at = sorted[Math.round((row * (sorted.length - 1)) / (count - 1))];
    if (at - inputs[inputs.length - 1] >= minSpacing) inputs.push(at);
  }
  // The table is flat beyond its last row, so that row belongs at the last point.
  if (inputs.length > 1) inputs[inputs.length - 1] = sorted[sorted.length - 1];
  return inputs;
}

/** The two rows that `interpolate` would use, and their shares. */
function termsAt(inputs: readonly number[], at: number): Equation["terms"] {
  const above = inputs.findIndex((input) => input >= at);
  if (above <= 0) return [[above === 0 ? 0 : inputs.length - 1, 1]];
  const share = (at - inputs[above - 1]) / (inputs[above] - inputs[above - 1]);
  return [
    [above - 1, 1 - share],
    [above, share],
  ];
}

/** A smoothing spline's cost of bending, with the table's span as the unit of length. */
function bendEquations(inputs: readonly number[], stiffness: number): Equation[] {
  const span = inputs[inputs.length - 1] - inputs[0];
  return inputs.slice(2).map((last, first) => {
    const [left, right] = [(inputs[first + 1] - inputs[first]) / span, (last - inputs[first + 1]) / span];
    const terms = [1 / left, -1 / left - 1 / right, 1 / right].map((factor, step) => [first + step, factor] as const);
    return { terms, value: 0, weight: (2 * stiffness) / (left + right) };
  });
}

function fitRows(points: readonly BiasPoint[], inputs: readonly number[], stiffness: number): Curve {
  const bends = bendEquations(inputs, stiffness);
  const terms = points.map(({ at }) => termsAt(inputs, at));
  const startM = median(points.map(({ biasM }) => biasM));
  let rows: Curve = inputs.map((at) => [at, startM]);
  for (let round = 0; round < REWEIGHTINGS; round++) {
    const missesM = points.map(({ at, biasM }) => biasM - interpolate(rows, at));
    const scatterM = Math.max(MIN_SCATTER_M, robustSigma(missesM));
    const equations = points.map(({ biasM, share }, index) => ({
      terms: terms[index],
      value: biasM,
      weight: share * cauchyWeight(missesM[index], scatterM),
    }));
    rows = leastSquares(inputs.length, [...equations, ...bends]).map((biasM, row) => [inputs[row], biasM]);
  }
  return rows;
}

/** The stiffness that best predicts distances left out of the fit. A reflection at one spot predicts nothing. */
function chooseStiffness(points: readonly BiasPoint[], inputs: readonly number[]): number {
  const costsM = STIFFNESSES.map((stiffness) => {
    let costM = 0;
    for (const [fold, heldOut] of groupBy(points, ({ station }) => station % FOLDS)) {
      const kept = points.filter(({ station }) => station % FOLDS !== fold);
      const rows = fitRows(kept, inputs, stiffness);
      for (const { at, biasM, share } of heldOut) costM += share * Math.abs(biasM - interpolate(rows, at));
    }
    return costM;
  });
  return STIFFNESSES[costsM.findLastIndex((costM) => costM <= TIE_FACTOR * Math.min(...costsM))];
}

/** The scatter at one spot. Where few distances are repeated, as on a moving tag, it is the scatter about the table. */
function noiseSigmaM(stations: readonly BiasSample[][], residualsM: readonly number[]): number {
  const deviationsM = stations
    .filter((samples) => samples.length >= MIN_SAMPLES)
    .flatMap((samples) => {
      const middleM = median(samples.map(errorOf));
      return samples.map((sample) => errorOf(sample) - middleM);
    });
  const noiseM = 2 * deviationsM.length >= residualsM.length ? deviationsM : residualsM;
  const limitM = NOISE_SIGMAS * Math.max(MIN_SCATTER_M, robustSigma(noiseM));
  const keptM = noiseM.filter((valueM) => Math.abs(valueM) <= limitM);
  return Math.sqrt(keptM.reduce((sum, valueM) => sum + valueM ** 2, 0) / keptM.length);
}

function histogram(residualsM: readonly number[]): Histogram {
  const startM = -NOISE_SIGMAS * Math.max(MIN_SCATTER_M, robustSigma(residualsM));
  const binM = (-2 * startM) / HISTOGRAM_BINS;
  const counts = new Array<number>(HISTOGRAM_BINS).fill(0);
  let outsideCount = 0;
  for (const residualM of residualsM) {
    const bin = Math.floor((residualM - startM) / binM);
    if (bin >= 0 && bin < HISTOGRAM_BINS) counts[bin]++;
    else outsideCount++;
  }
  return { startM, binM, counts, outsideCount };
}

function usableSamples(samples: readonly BiasSample[], by: BiasTable["by"], warn: Warn): readonly BiasSample[] {
  const usable = by === "level" ? samples.filter(({ rxPowerDbm }) => rxPowerDbm !== undefined) : samples;
  if (usable.length < samples.length) {
    if (usable.length === 0) throw new InputError("a table by level needs rx_power_dbm, which no sample has");
    warn({ code: "no-level", message: `left out ${samples.length - usable.length} samples that lack rx_power_dbm` });
  }
  if (usable.length < MIN_SAMPLES) {
    throw new InputError(`a bias table takes at least ${MIN_SAMPLES} samples, and there are ${usable.length}`);
  }
  return usable;
}

function checkSize(rows: Curve, warn: Warn): void {
  const largestM = Math.max(...rows.map(([, biasM]) => Math.abs(biasM)));
  const message = `the bias reaches ${largestM.toFixed(1)} m; check the units, and calibrate the antenna delays first`;
  if (!(largestM <= MAX_BIAS_M)) throw new InputError(message);
  if (largestM > MAX_USUAL_BIAS_M) warn({ code: "large-bias", message });
}

/** Every true distance weighs the same, since its samples share its reflections however many they are. */
export function fitBias(allSamples: readonly BiasSample[], by: BiasTable["by"], warn: Warn = () => {}): BiasFit {
  const samples = usableSamples(allSamples, by, warn).toSorted((a, b) => a.trueM - b.trueM);
  const inputOf = (sample: BiasSample): number => (by === "level" ? (sample.rxPowerDbm as number) : sample.rangeM);
  const stations = [...groupBy(samples, ({ trueM }) => Math.round(trueM / STATION_M)).values()];
  const groups = stations.flatMap((all, station) => {
    const parts = groupBy(all, (sample) => (by === "level" ? Math.round(inputOf(sample) / LEVEL_BIN_DB) : 0));
    return [...parts.values()].map((part) => ({ part, station, share: part.length / all.length }));
  });
  const points = groups.map(({ part, station, share }): BiasPoint => {
    return { at: median(part.map(inputOf)), biasM: median(part.map(errorOf)), share, station };
  });

  const inputs = chooseRowInputs(points, MIN_ROW_SPACING[by]);
  const stiffness = stations.length < MIN_STATIONS_TO_SMOOTH ? STIFFNESSES[0] : chooseStiffness(points, inputs);
  const rows = fitRows(points, inputs, stiffness);
  checkSize(rows, warn);
  if (rows.length === 1) {
    warn({ code: "one-row", message: `all samples are at one ${by}, so the table is a constant offset` });
  }
  const residualsM = samples.map((sample) => errorOf(sample) - interpolate(rows, inputOf(sample)));
  const parts = groups.map(({ part }) => part);
  return {
    table: { by, rows, noiseSigmaM: noiseSigmaM(parts, residualsM) },
    points,
    sampleCount: samples.length,
    distanceCount: stations.length,
    errorBeforeM: median(samples.map((sample) => Math.abs(errorOf(sample)))),
    errorAfterM: median(residualsM.map(Math.abs)),
    residuals: histogram(residualsM),
  };
}
