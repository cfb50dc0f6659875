import type { Command } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import type { Point, Range } from "../base/types.js";
import { RangeCorrector } from "../estimate/calibrate/apply.js";
import { surveyAnchors } from "../estimate/survey/survey.js";
import { readAnchors, readHeights } from "../files/anchors.js";
import { withOutput } from "../files/output.js";
import { readUnsurveyedSite } from "../files/site.js";
import { surveyedAnchorsWriter } from "../files/writers.js";
import { setDelayTicksOf } from "../site/schema.js";
import { addAnchorOptions, addCalibrationFiles, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { addSourceOptions, loadRanges, type SourceFlags } from "./survey-source.js";
import { printable, printWarning as warn } from "./warnings.js";

interface SurveyFlags extends SourceFlags, Pick<SolveFlags, "anchors" | "site" | "calibration"> {
  heights?: string;
  mirror?: boolean;
  output?: string;
}

const idsHeardIn = (ranges: readonly Range[]): string[] =>
  [...new Set(ranges.map(({ anchor }) => anchor))].sort(new Intl.Collator("en", { numeric: true }).compare);

function heightsInOrder(ids: readonly string[], heightsM: Map<string, number>, path: string): number[] {
  const missing = ids.filter((id) => !heightsM.has(id));
  if (missing.length > 0) throw new InputError(`${path} has no height for anchor ${missing.join(", ")}`);
  return ids.map((id) => heightsM.get(id) as number);
}

async function survey(log: string | undefined, flags: SurveyFlags): Promise<void> {
  const inputs = [log, flags.anchors, flags.site, flags.heights];
  refuseSharedStandardInput(inputs);
  const site = flags.site === undefined ? undefined : await readUnsurveyedSite(flags.site, warn);
  const anchors = flags.anchors === undefined ? undefined : await readAnchors(flags.anchors, warn);
  const positions = anchors ?? site?.anchors.map(({ position }) => position);
  const sketch = positions?.every(Boolean) ? (positions as Point[]) : undefined;
  if (sketch && flags.mirror) throw new UsageError("--mirror has no use where rough positions fix the frame");
  const heightsM = flags.heights === undefined ? undefined : await readHeights(flags.heights, warn);
  const listedIds = (anchors ?? site?.anchors)?.map(({ id }) => id);
  const { delays, bias, paths } = await addCalibrationFiles(site?.calibration ?? { paths: [] }, flags.calibration);

  const result = await withOutput(flags.output, [...inputs, ...paths], async (output) => {
    const { ranges, isCalibrated } = await loadRanges(log, flags, { withTags: false, baud: site?.ranging.baud });
    const ids = listedIds ?? [...new Set([...(heightsM?.keys() ?? []), ...idsHeardIn(ranges)])];
    const setDelayTicks = site && setDelayTicksOf(site);
    const corrector = new RangeCorrector({ anchors: [], calibration: { delays, bias }, setDelayTicks, warn });
    const surveyed = surveyAnchors(
      ranges.map((range) => corrector.correct(range)),
      {
        ids,
        heightsM: heightsM && heightsInOrder(ids, heightsM, flags.heights as string),
        sketch,
        mirror: flags.mirror,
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
}

export function define(command: Command): void {
  addAnchorOptions(addSourceOptions(command))
    .option("--heights <file>", "measured heights: anchor,z_m")
    .option("--mirror", "take the mirror image, which fits the ranges as well")
    .option("-o, --output <file>", "write the anchors file here instead of to standard output")
    .action(survey);
}
