/** The report of `calibrate bias`. See docs/use/reports.md. */
import { basename } from "node:path";
import { counted, round } from "../../base/numbers.js";
import type { BiasFit, Histogram } from "../../estimate/calibrate/bias.js";
import type { Chart, Report, Table } from "./model.js";
import { centimetres, toCm } from "./numbers.js";

const INPUT_LABELS = { distance: "measured distance (m)", level: "signal level (dBm)" };
/** A moving tag gives a point for every centimetre and level; more than this many only blacken the plot. */
const MAX_DOTS = 3000;
const CURVE_STEPS_PER_BIN = 4;

/** By the moments of the bins, so that what lies beyond them does not widen it. */
function fitGaussian({ startM, binM, counts }: Histogram): { count: number; meanM: number; sigmaM: number } {
  const count = counts.reduce((sum, inBin) => sum + inBin, 0);
  const average = (of: (centreM: number) => number): number =>
    counts.reduce((sum, inBin, bin) => sum + inBin * of(startM + (bin + 0.5) * binM), 0) / count;
  const meanM = average((centreM) => centreM);
  return { count, meanM, sigmaM: Math.sqrt(average((centreM) => (centreM - meanM) ** 2)) };
}

function histogramChart(residuals: Histogram): Chart {
  const { startM, binM, counts, outsideCount } = residuals;
  const { count, meanM, sigmaM } = fitGaussian(residuals);
  const steps = sigmaM > 0 ? counts.length * CURVE_STEPS_PER_BIN + 1 : 0;
  const curveM = Array.from({ length: steps }, (_, step) => startM + (step * binM) / CURVE_STEPS_PER_BIN);
  const peak = (count * binM) / (sigmaM * Math.sqrt(2 * Math.PI));
  return {
    kind: "chart",
    title: "Error left by the table",
    note:
      `The Gaussian has mean ${centimetres(meanM)} cm and σ ${centimetres(sigmaM)} cm. ` +
      "Besides the noise, it holds what differs from spot to spot. " +
      `Beyond the axis, and not fitted: ${counted(outsideCount, "sample")}.`,
    xLabel: "corrected range − true distance (cm)",
    yLabel: `samples per ${centimetres(binM, 2)} cm`,
    fromZero: true,
    series: [
      {
        label: "samples",
        colour: 0,
        style: "bars",
        x: counts.map((_, bin) => toCm(startM + (bin + 0.5) * binM)),
        y: counts,
      },
      {
        label: "fitted Gaussian",
        colour: 1,
        x: curveM.map(toCm),
        y: curveM.map((atM) => round(peak * Math.exp(-0.5 * ((atM - meanM) / sigmaM) ** 2), 2)),
      },
    ],
  };
}

/** Of each run of neighbours, the lowest and the highest. */
function thinDots(points: BiasFit["points"]): BiasFit["points"] {
  const sorted = points.toSorted((a, b) => a.at - b.at);
  const runLength = Math.ceil((2 * sorted.length) / MAX_DOTS);
  const kept = new Set<BiasFit["points"][number]>();
  for (let first = 0; first < sorted.length; first += runLength) {
    const run = sorted.slice(first, first + runLength).sort((a, b) => a.biasM - b.biasM);
    kept.add(run[0]).add(run[run.length - 1]);
  }
  return sorted.filter((point) => kept.has(point));
}

function curveChart({ table, points }: BiasFit): Chart {
  const dots = thinDots(points);
  return {
    kind: "chart",
    title: "Bias curve",
    note:
      `A dot is the median of the samples at one true distance${table.by === "level" ? " and level" : ""}. ` +
      "The table follows the trend, and not a reflection at one spot." +
      (dots.length < points.length ? ` Of ${points.length} dots, the outermost are drawn.` : ""),
    xLabel: INPUT_LABELS[table.by],
    yLabel: "range − true distance (cm)",
    series: [
      {
        label: "measured",
        colour: 0,
        style: "dots",
        x: dots.map(({ at }) => round(at, 3)),
        y: dots.map(({ biasM }) => toCm(biasM)),
      },
      {
        label: "table",
        colour: 1,
        style: "joined-dots",
        x: table.rows.map(([at]) => round(at, 3)),
        y: table.rows.map(([, biasM]) => toCm(biasM)),
      },
    ],
  };
}

export function biasReport(fit: BiasFit, samplesName: string, obstructedCount: number, warnings: string[]): Report {
  const { by, rows, noiseSigmaM } = fit.table;
  const statistics: Table = {
    kind: "table",
    title: "Statistics",
    note: "The errors are of the samples that the table was fitted to. Expect larger ones at other spots.",
    columns: [],
    rows: [
      { cells: ["Noise σ", `${centimetres(noiseSigmaM)} cm`] },
      { cells: ["Median error without the table", `${centimetres(fit.errorBeforeM)} cm`] },
      { cells: ["Median error with the table", `${centimetres(fit.errorAfterM)} cm`] },
      { cells: ["Samples used", String(fit.sampleCount)] },
      { cells: ["Left out, with no line of sight", String(obstructedCount)] },
    ],
  };
  const table: Table = {
    kind: "table",
    title: "Bias table",
    columns: [INPUT_LABELS[by], "bias (cm)"],
    rows: rows.map(([at, biasM]) => ({ cells: [at.toFixed(2), centimetres(biasM)] })),
  };
  return {
    title: "Range bias and noise",
    summary: `${basename(samplesName)}: ${counted(fit.sampleCount, "sample")} at ${counted(fit.distanceCount, "distance")}.`,
    warnings,
    sections: [{ figures: [curveChart(fit), histogramChart(fit.residuals), table, statistics] }],
  };
}
