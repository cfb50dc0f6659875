/** The report of `eval`. See docs/use/reports.md. */
import { basename } from "node:path";
import { counted, round } from "../../base/numbers.js";
import type { Point } from "../../base/types.js";
import { groupBy } from "../../estimate/calibrate/robust.js";
import type { Comparison } from "../../estimate/evaluate/evaluate.js";
import { AXES, type ErrorStatistics, type ErrorSummary } from "../../estimate/evaluate/statistics.js";
import { describeAlignment, describeAttitude, describeShape } from "../../files/evaluation.js";
import type { Chart, Report, Section, Table } from "./model.js";
import { centimetres, toCm } from "./numbers.js";
import { trackFigures } from "./tracks.js";

export interface ComparedFile extends Comparison {
  name: string;
}

/** Shared among the lines of one kind of figure, this keeps a report of many tags to about a megabyte. */
const POINTS_FOR_ALL_LINES = 32_000;
const MIN_LINE_POINTS = 400;
const DISTRIBUTION_STEPS = 300;
/** The distribution's axis ends a little past this share of the errors, so that one spike does not squeeze the rest. */
const SHOWN_SHARE = 0.99;
const AXIS_HEADROOM = 1.2;
const MIN_AXIS_M = 0.01;

/** Without their folders, where the files can be told apart so. */
function withShortNames(files: readonly ComparedFile[]): readonly ComparedFile[] {
  const short = files.map((file) => ({ ...file, name: basename(file.name) }));
  return new Set(short.map(({ name }) => name)).size === files.length ? short : files;
}

interface SummaryRow {
  label: string;
  colour: number;
  summary: ErrorSummary;
}

function axesTable(rows: SummaryRow[]): Table {
  return {
    kind: "table",
    title: "Median, and error along each axis",
    note: "A mean is of position minus truth, so it shows a steady bias.",
    wide: true,
    groups: [
      { label: "", columns: 1 },
      { label: "median (cm)", columns: 2 },
      ...AXES.map((axis) => ({ label: `${axis} error (cm)`, columns: 3 })),
    ],
    columns: ["file", "3D", "horizontal", ...AXES.flatMap(() => ["mean", "σ", "RMSE"])],
    rows: rows.map(({ label, colour, summary: { threeD, horizontal, axes } }) => {
      const ofAxesM = AXES.flatMap((axis) => [axes[axis].meanM, axes[axis].sigmaM, axes[axis].rmseM]);
      const valuesM = [threeD.medianM, horizontal.medianM, ...ofAxesM];
      return { colour, cells: [label, ...valuesM.map((valueM) => centimetres(valueM, 2))] };
    }),
  };
}

function statisticsTable(rows: SummaryRow[], note?: string): Table {
  const headings = ["mean", "σ", "RMSE", "p95", "max"];
  const cells = ({ meanM, sigmaM, rmseM, p95M, maxM }: ErrorStatistics): string[] =>
    [meanM, sigmaM, rmseM, p95M, maxM].map((valueM) => centimetres(valueM, 2));
  return {
    kind: "table",
    title: "Statistics",
    note,
    wide: true,
    groups: [
      { label: "", columns: 2 },
      { label: "3D error (cm)", columns: headings.length },
      { label: "horizontal error (cm)", columns: headings.length },
    ],
    columns: ["file", "positions", ...headings, ...headings],
    rows: rows.map(({ label, colour, summary: { count, threeD, horizontal } }) => ({
      colour,
      cells: [label, String(count), ...cells(threeD), ...cells(horizontal)],
    })),
  };
}

function overallTables(files: readonly ComparedFile[]): Table[] {
  const leftOut = files
    .filter(({ evaluation }) => evaluation.unmatchedCount > 0)
    .map(({ name, evaluation }) => `${evaluation.unmatchedCount} of ${name}`);
  const rows = files.map(({ name, evaluation }, colour) => ({ label: name, colour, summary: evaluation }));
  const note = `Every position that has truth counts, and weighs the same.${leftOut.length > 0 ? ` Left out for lack of truth: ${leftOut.join(", ")}.` : ""}`;
  return [statisticsTable(rows, note), axesTable(rows)];
}

function alignmentTables(files: readonly ComparedFile[]): Table[] {
  const rows = files.flatMap(({ name, evaluation: { alignment } }, colour) =>
    alignment ? [{ colour, cells: [name, ...describeAlignment(alignment)] }] : [],
  );
  if (rows.length === 0) return [];
  const note = "Every figure is after alignment, which also absorbs lag and steady bias: absolute errors are larger.";
  const columns = ["file", "clock offset", "rotation", "translation"];
  return [{ kind: "table", title: "Alignment, from the positions to the truth", note, wide: true, columns, rows }];
}

function shapeTables(files: readonly ComparedFile[]): Table[] {
  const rows = files.flatMap(({ name, evaluation: { shape } }, colour) =>
    shape ? [{ colour, cells: [name, describeShape(shape)] }] : [],
  );
  return rows.length > 0 ? [{ kind: "table", title: "Shape", wide: true, columns: [], rows }] : [];
}

function attitudeTables(files: readonly ComparedFile[]): Table[] {
  const rows = files.flatMap(({ name, evaluation: { attitude } }, colour) =>
    attitude ? [{ colour, cells: [name, describeAttitude(attitude)] }] : [],
  );
  return rows.length > 0 ? [{ kind: "table", title: "Attitude", wide: true, columns: [], rows }] : [];
}

function distribution(files: readonly ComparedFile[], name: string, lengthM: (error: Point) => number): Chart {
  const sortedM = files.map(({ tracks }) =>
    Float64Array.from(tracks.flatMap(({ errors }) => errors.map(lengthM))).sort(),
  );
  const shownM = sortedM.map((lengthsM) => lengthsM[Math.ceil(SHOWN_SHARE * lengthsM.length) - 1]);
  const endM = Math.max(MIN_AXIS_M, AXIS_HEADROOM * Math.max(...shownM));
  const stepsM = Array.from({ length: DISTRIBUTION_STEPS + 1 }, (_, step) => (endM * step) / DISTRIBUTION_STEPS);
  const series = sortedM.map((lengthsM, colour) => {
    let count = 0;
    const y = stepsM.map((limitM) => {
      while (count < lengthsM.length && lengthsM[count] <= limitM) count++;
      return round((100 * count) / lengthsM.length, 2);
    });
    return { label: files[colour].name, colour, x: stepsM.map((limitM) => round(limitM * 100, 3)), y };
  });
  const largestM = Math.max(...sortedM.map((lengthsM) => lengthsM[lengthsM.length - 1]));
  return {
    kind: "chart",
    title: `Distribution of the ${name} error`,
    note: largestM > endM ? `The tail goes on to ${toCm(largestM)} cm.` : undefined,
    xLabel: `${name} error (cm)`,
    yLabel: "positions within it (%)",
    fromZero: true,
    series,
  };
}

export function evaluationReport(compared: readonly ComparedFile[], truthName: string, warnings: string[]): Report {
  const files = withShortNames(compared);
  const tracks = files.flatMap(({ name, tracks, evaluation }, colour) =>
    tracks.map((track, index) => ({ ...track, label: name, colour, summary: evaluation.tags[index] })),
  );
  // By the truth's name, since files of one tag may each call it something else.
  const tags = [...groupBy(tracks, ({ truth }) => truth.samples[0].tag)];
  const maxPoints = Math.max(MIN_LINE_POINTS, Math.floor(POINTS_FOR_ALL_LINES / (2 * tracks.length + tags.length)));
  const statistics = [
    ...overallTables(files),
    ...alignmentTables(files),
    ...attitudeTables(files),
    ...shapeTables(files),
  ];
  const distributions = [
    distribution(files, "3D", ({ xM, yM, zM }) => Math.hypot(xM, yM, zM)),
    distribution(files, "horizontal", ({ xM, yM }) => Math.hypot(xM, yM)),
  ];
  const sections: Section[] =
    tags.length === 1
      ? [{ figures: [...statistics, ...trackFigures(tracks, maxPoints), ...distributions] }]
      : [
          { heading: "All tags", figures: [...statistics, ...distributions] },
          ...tags.map(([tag, ofTag]) => ({
            heading: `Tag ${tag}`,
            figures: [statisticsTable(ofTag), axesTable(ofTag), ...trackFigures(ofTag, maxPoints)],
          })),
        ];
  const subject = files.length === 1 ? files[0].name : counted(files.length, "position file");
  const summary = `${subject} against ${basename(truthName)}, for ${counted(tags.length, "tag")}.`;
  return { title: "Position error", summary, warnings, sections };
}
