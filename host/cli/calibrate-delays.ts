import type { Command } from "commander";
import { TYPICAL_ANTENNA_DELAY_TICKS } from "../base/radio/antenna-delay.js";
import { measureDelays } from "../estimate/survey/delays.js";
import { formatCalibration } from "../files/calibration.js";
import { withOutput } from "../files/output.js";
import { refuseToReplaceSite, saveInSite, siteToSaveIn } from "../files/site-edit.js";
import { addAnchorOptions, loadSolveOptions, refuseSharedStandardInput, type SolveFlags } from "./options.js";
import { saveOption, saySaved } from "./saving.js";
import { addSourceOptions, loadRanges, type SourceFlags } from "./survey-source.js";
import { printable, printWarning as warn } from "./warnings.js";

async function calibrateDelays(
  log: string | undefined,
  flags: SourceFlags & SolveFlags & { output?: string; save?: boolean },
): Promise<void> {
  refuseSharedStandardInput([log, flags.anchors, flags.site]);
  await refuseToReplaceSite(flags.output, "to put the delays into it, give it to --site, with --save");
  const savePath = flags.save ? siteToSaveIn(flags.site) : undefined;
  const { options, site, inputs } = await loadSolveOptions(flags);
  const setTicksOf = (id: string): number =>
    options.calibration?.delays?.find((delay) => delay.id === id)?.ticks ??
    options.setDelayTicks?.get(id) ??
    TYPICAL_ANTENNA_DELAY_TICKS;
  const delays = await withOutput(flags.output, [log, ...inputs], async (output) => {
    const { ranges } = await loadRanges(log, flags, { withTags: true, baud: site?.ranging.baud });
    const measured = measureDelays(ranges, { nodes: options.anchors, setTicksOf, warn });
    if (!flags.save || flags.output !== undefined) await output.write(formatCalibration({ delays: measured }));
    return measured;
  });
  for (const { id } of site?.tags.filter((tag) => !delays.some((delay) => delay.id === tag.id)) ?? []) {
    warn({ code: "delay-unknown", tag: id, message: `the result leaves out tag ${id}; is it switched on?` });
  }
  for (const { id, ticks, wasTicks, sigmaM } of delays) {
    console.error(`${printable(id)}: ${ticks} ticks, was ${wasTicks}; σ ${(sigmaM * 100).toFixed(1)} cm of range`);
  }
  console.error("σ takes the anchors' positions to be exact. If they come from a survey, the delays share its error.");
  if (savePath === undefined || !site) return;
  const byId = new Map(delays.map(({ id, ticks }) => [id, ticks]));
  saySaved("the delays", savePath, await saveInSite(savePath, { key: "antenna_delay_ticks", byId }));
  if (site.calibration.delays?.some(({ id }) => byId.has(id))) {
    const message =
      "a file under the site's calibration key holds delays too, which override the saved ones; remove it there";
    warn({ code: "delays-overridden", message });
  }
}

export function addCalibrateDelaysCommand(calibrate: Command): void {
  const command = calibrate.command("delays").description("measure every node's antenna delay, from known positions");
  addAnchorOptions(addSourceOptions(command))
    .addOption(saveOption("the delays"))
    .option("-o, --output <file>", "write the calibration here instead of to standard output")
    .action(calibrateDelays);
}
