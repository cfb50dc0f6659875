/** An evaluation as text and as JSON. See docs/reference/json.md. */
import { degrees, fixed, round } from "../base/numbers.js";
import type { Alignment } from "../estimate/evaluate/align.js";
import type { AngleStatistics, AttitudeErrors } from "../estimate/evaluate/attitude.js";
import type { Evaluation } from "../estimate/evaluate/evaluate.js";
import type { ShapeErrors } from "../estimate/evaluate/shape.js";
import { AXES, type ErrorStatistics, type ErrorSummary } from "../estimate/evaluate/statistics.js";

interface EvaluatedFile {
  name: string;
  evaluation: Evaluation;
}

type Summary = ErrorSummary & Pick<Evaluation, "attitude">;

const JSON_VERSION = 1;
const LABEL_WIDTH = 12;
const CELL_WIDTH = 9;

function tableRow(label: string, cells: string[]): string {
  return label.padEnd(LABEL_WIDTH) + cells.map((cell) => ` ${cell}`.padStart(CELL_WIDTH)).join("");
}

const cells = ({ meanM, sigmaM, rmseM, p95M, maxM }: ErrorStatistics): string[] =>
  [meanM, sigmaM, rmseM, p95M, maxM].map((valueM) => fixed(valueM * 100, 2));

/** Three lines, in centimetres. */
export function formatErrorTable({ threeD, horizontal }: ErrorSummary): string {
  return [
    tableRow("error (cm)", ["mean", "σ", "RMSE", "p95", "max"]),
    tableRow("3D", cells(threeD)),
    tableRow("horizontal", cells(horizontal)),
  ].join("\n");
}

export function describeAttitude({ count, tilt, yaw }: AttitudeErrors): string {
  const describe = ({ rmseRad, medianRad, maxRad }: AngleStatistics): string => {
    const [rmse, median, max] = [rmseRad, medianRad, maxRad].map((valueRad) => fixed(degrees(valueRad), 2));
    return `${rmse}° RMS, with a median of ${median}° and at most ${max}°`;
  };
  return `Attitudes compared: ${count}.\nTilt is off by ${describe(tilt)}.\nYaw is off by ${describe(yaw)}.`;
}

function formatSummary(summary: Summary): string {
  const [threeD, horizontal] = [summary.threeD, summary.horizontal].map(({ medianM }) => fixed(medianM * 100, 2));
  return [
    formatErrorTable(summary),
    ...AXES.map((axis) => tableRow(axis, cells(summary.axes[axis]))),
    `The median is ${threeD} cm in 3D, and ${horizontal} cm horizontally.`,
    ...(summary.attitude ? [describeAttitude(summary.attitude)] : []),
  ].join("\n");
}

export function describeAlignment(alignment: Alignment): [clockOffset: string, rotation: string, translation: string] {
  const { rotation, translation } = alignment;
  const doubt = (determined: boolean): string => (determined ? "" : " (not determined by this path)");
  const [yaw, pitch, roll] = [
    Math.atan2(rotation[1][0], rotation[0][0]),
    Math.atan2(-rotation[2][0], Math.hypot(rotation[0][0], rotation[1][0])),
    Math.atan2(rotation[2][1], rotation[2][2]),
  ].map((radians) => `${fixed(degrees(radians), 2)}°`);
  return [
    `${fixed(alignment.clockOffsetS, 3)} s${doubt(alignment.clockOffsetDetermined)}`,
    `yaw ${yaw}, pitch ${pitch}, roll ${roll}${doubt(alignment.rotationDetermined)}`,
    `${[translation.xM, translation.yM, translation.zM].map((valueM) => fixed(valueM, 3)).join(", ")} m`,
  ];
}

export function describeShape({ mirrored, distances }: ShapeErrors): string {
  const [rmse, max] = [distances.rmseM, distances.maxM].map((valueM) => fixed(valueM * 100, 2));
  return (
    `The positions were ${mirrored ? "mirrored, and " : ""}laid on the truth anew at each instant. ` +
    `The distances between them are off by ${rmse} cm RMS, and by ${max} cm at most.`
  );
}

function formatAlignment(alignment: Alignment): string {
  const [clockOffset, rotation, translation] = describeAlignment(alignment);
  return [
    "From the positions to the truth:",
    `clock offset  ${clockOffset}`,
    `rotation      ${rotation}`,
    `translation   ${translation}`,
  ].join("\n");
}

function formatEvaluation(evaluation: Evaluation): string {
  const { count, unmatchedCount, tags, alignment, shape } = evaluation;
  const leftOut = unmatchedCount > 0 ? `; ${unmatchedCount} more had no truth` : "";
  const blocks = [`Positions compared: ${count}${leftOut}\n${formatSummary(evaluation)}`];
  if (tags.length > 1) blocks.push(...tags.map((tag) => `Tag ${tag.tag}: ${tag.count}\n${formatSummary(tag)}`));
  if (shape) blocks.push(describeShape(shape));
  if (alignment) blocks.push(formatAlignment(alignment));
  return `${blocks.join("\n\n")}\n`;
}

/** Names the files only if there are several. */
export function formatEvaluations(files: readonly EvaluatedFile[]): string {
  if (files.length === 1) return formatEvaluation(files[0].evaluation);
  return files.map(({ name, evaluation }) => `File ${name}\n${formatEvaluation(evaluation)}`).join("\n");
}

const statisticsJson = (of: ErrorStatistics): object => ({
  mean_m: round(of.meanM, 6),
  sigma_m: round(of.sigmaM, 6),
  rmse_m: round(of.rmseM, 6),
  median_m: round(of.medianM, 6),
  p95_m: round(of.p95M, 6),
  max_m: round(of.maxM, 6),
});

const angleJson = ({ rmseRad, medianRad, maxRad }: AngleStatistics): object => ({
  rmse_rad: round(rmseRad, 6),
  median_rad: round(medianRad, 6),
  max_rad: round(maxRad, 6),
});

function summaryJson({ count, threeD, horizontal, axes, attitude }: Summary): object {
  const ofAxes = Object.fromEntries(AXES.map((axis) => [`error_${axis}`, statisticsJson(axes[axis])]));
  return {
    count,
    error_3d: statisticsJson(threeD),
    error_horizontal: statisticsJson(horizontal),
    ...ofAxes,
    attitude: attitude && {
      count: attitude.count,
      error_tilt: angleJson(attitude.tilt),
      error_yaw: angleJson(attitude.yaw),
    },
  };
}

function evaluationJson(evaluation: Evaluation): object {
  const { unmatchedCount, tags, alignment, shape } = evaluation;
  return {
    ...summaryJson(evaluation),
    unmatched: unmatchedCount,
    tags: tags.map((summary) => ({ tag: summary.tag, ...summaryJson(summary) })),
    shape: shape && { mirrored: shape.mirrored, error_distance: statisticsJson(shape.distances) },
    alignment: alignment && {
      clock_offset_s: round(alignment.clockOffsetS, 6),
      clock_offset_determined: alignment.clockOffsetDetermined,
      rotation: alignment.rotation,
      rotation_determined: alignment.rotationDetermined,
      translation_m: [alignment.translation.xM, alignment.translation.yM, alignment.translation.zM],
    },
  };
}

export function formatEvaluationsJson(files: readonly EvaluatedFile[]): string {
  const json =
    files.length === 1
      ? evaluationJson(files[0].evaluation)
      : { files: files.map(({ name, evaluation }) => ({ file: name, ...evaluationJson(evaluation) })) };
  return `${JSON.stringify({ version: JSON_VERSION, ...json }, undefined, 2)}\n`;
}
