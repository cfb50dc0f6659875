import { existsSync } from "node:fs";
import type { Command } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { round } from "../base/numbers.js";
import type { Point, Range } from "../base/types.js";
import { RangeCorrector } from "../estimate/calibrate/apply.js";
import { type Survey, surveyAnchors } from "../estimate/survey/survey.js";
import { readAnchors, readHeights } from "../files/anchors.js";
import { withOutput } from "../files/output.js";
import { readUnsurveyedSite } from "../files/site.js";
import { saveInSite, siteToSaveIn } from "../files/site-edit.js";
import { surveyedAnchorsWriter } from "../files/writers.js";
import { setDelayTicksOf } from "../site/schema.js";
import { isTiltedSurvey, mirroredIn, warnOfSurvey } from "../site/surveyed.js";
import {
  addAnchorOptions,
  addCalibrationFiles,
  refuseNonTableName,
  refuseSharedStandardInput,
  type SolveFlags,
} from "./options.js";
import { saveOption, saySaved } from "./saving.js";
import { addSourceOptions, loadRanges, type SourceFlags } from "./survey-source.js";
import { printable, printWarning as warn } from "./warnings.js";

/** Higher than a hall's ceiling. */
const MAX_HEIGHT_M = 30;

interface SurveyFlags extends SourceFlags, Pick<SolveFlags, "anchors" | "site" | "calibration"> {
  heights?: string;
  mirror?: boolean;
  save?: boolean;
  output?: string;
}

/** A table by id, or a list in the order of the anchors. */
type Heights = Map<string, number> | number[];

const idsHeardIn = (ranges: readonly Range[]): string[] =>
  [...new Set(ranges.map(({ anchor }) => anchor))].sort(new Intl.Collator("en", { numeric: true }).compare);

async function loadHeights(text: string): Promise<Heights> {
  if (!/^[-\d. ]*(?:,[-\d. ]*)+$/.test(text) || existsSync(text)) return readHeights(text, warn);
  const heightsM = text.split(",").map((height) => (height.trim() === "" ? NaN : Number(height)));
  if (heightsM.every((heightM) => Math.abs(heightM) <= MAX_HEIGHT_M)) return heightsM;
  throw new UsageError(
    `--heights takes a file, or metres up to ${MAX_HEIGHT_M} with commas between, as in 0.2,2.8,0.3`,
  );
}

function heightsInOrder(ids: readonly string[], heights: Heights, path = ""): number[] {
  if (Array.isArray(heights)) {
    if (heights.length === ids.length) return heights;
    throw new InputError(`--heights lists ${heights.length} heights, but the anchors are ${ids.join(", ")}`);
  }
  const missing = ids.filter((id) => !heights.has(id));
  if (missing.length > 0) throw new InputError(`${path} has no height for anchor ${missing.join(", ")}`);
  return ids.map((id) => heights.get(id) as number);
}

async function save(path: string, { anchors }: Survey): Promise<void> {
  const byId = new Map(anchors.map(({ id, xM, yM, zM }) => [id, [xM, yM, zM].map((valueM) => round(valueM, 3))]));
  saySaved("the positions", path, await saveInSite(path, { key: "position", byId }));
}

async function survey(log: string | undefined, flags: SurveyFlags): Promise<void> {
  const inputs = [log, flags.anchors, flags.site, flags.heights];
  refuseSharedStandardInput(inputs);
  refuseNonTableName(flags.output, "to put the positions into a site file, give --site FILE --save");
  const savePath = flags.save ? siteToSaveIn(flags.site) : undefined;
  const site = flags.site === undefined ? undefined : await readUnsurveyedSite(flags.site, warn);
  const anchors = flags.anchors === undefined ? undefined : await readAnchors(flags.anchors, warn);
  const positions = anchors ?? site?.anchors.map(({ position }) => position);
  const heights = flags.heights === undefined ? undefined : await loadHeights(flags.heights);
  const listedIds = (anchors ?? site?.anchors)?.map(({ id }) => id);
  const heightsM = listedIds && heights && heightsInOrder(listedIds, heights, flags.heights);
  const listed = positions?.every(Boolean) ? (positions as Point[]) : undefined;
  const sketch = listed && heightsM && isTiltedSurvey(listed, heightsM) ? undefined : listed;
  if (sketch && flags.mirror && !flags.save) {
    throw new UsageError("--mirror has no use where rough positions fix the frame, unless you --save over them");
  }
  const { delays, bias, paths } = await addCalibrationFiles(site?.calibration ?? { paths: [] }, flags.calibration);

  const result = await withOutput(flags.output, [...inputs, ...paths], async (output) => {
    const { ranges, isCalibrated } = await loadRanges(log, flags, { withTags: false, baud: site?.ranging.baud });
    const ids = listedIds ?? [...new Set([...(heights instanceof Map ? heights.keys() : []), ...idsHeardIn(ranges)])];
    const setDelayTicks = site && setDelayTicksOf(site);
    const corrector = new RangeCorrector({ anchors: [], calibration: { delays, bias }, setDelayTicks, warn });
    const surveyed = surveyAnchors(
      ranges.map((range) => corrector.correct(range)),
      {
        ids,
        heightsM: heights && heightsInOrder(ids, heights, flags.heights),
        sketch: flags.mirror ? sketch?.map((point) => mirroredIn(site?.room, point)) : sketch,
        mirror: flags.mirror,
        isSaved: flags.save,
        isCalibrated: isCalibrated || delays !== undefined,
        warn,
      },
    );
    await surveyedAnchorsWriter(output).write(surveyed.anchors);
    return surveyed;
  });
  const worstCm = Math.max(...result.anchors.map(({ sigmaM }) => sigmaM)) * 100;
  console.error(
    `Placed ${result.anchors.length} anchors from ${result.pairCount} distances; σ is at most ${worstCm.toFixed(1)} cm.`,
  );
  console.error(`Frame: ${printable(result.frame)}.`);
  if (savePath === undefined || !site) return;
  await save(savePath, result);
  const given = { hasHeights: !!heights, isMirrored: !!flags.mirror, hadSketch: !!sketch };
  warnOfSurvey(site, result.anchors, given, warn);
}

export function define(command: Command): void {
  addAnchorOptions(addSourceOptions(command))
    .option(
      "--heights <file|list>",
      "measured heights: a table of anchor,z_m, or metres in the anchors' order: 0.2,2.8,…",
    )
    .option("--mirror", "take the mirror image, which fits the ranges as well")
    .addOption(saveOption("the positions"))
    .option("-o, --output <file>", "write the anchors file here instead of to standard output")
    .action(survey);
}
