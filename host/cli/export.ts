import { type Command, Option } from "commander";
import { counted } from "../base/numbers.js";
import { readAnchors } from "../files/anchors.js";
import { inputName } from "../files/input.js";
import { readLog } from "../files/log.js";
import { withOutput } from "../files/output.js";
import { exportRanges, KIND_NAMES, type KindName } from "../files/range-export.js";
import { readSite } from "../files/site.js";
import { anchorsOf } from "../site/schema.js";
import { addLogOptions, type LogFlags, logOptionsOf } from "./kits.js";
import { refuseNonTableName, refuseSharedStandardInput } from "./options.js";
import { printWarning as warn } from "./warnings.js";

interface ExportFlags extends LogFlags {
  anchors?: string;
  site?: string;
  kind?: KindName;
  output?: string;
}

async function runExport(path: string, flags: ExportFlags): Promise<void> {
  const inputs = [path, flags.anchors, flags.site];
  refuseSharedStandardInput(inputs);
  refuseNonTableName(flags.output);
  const site = flags.site === undefined ? undefined : await readSite(flags.site, warn);
  const anchors = flags.anchors === undefined ? site && anchorsOf(site) : await readAnchors(flags.anchors, warn);
  const log = readLog(path, { ...logOptionsOf(flags), anchors, warn });
  const count = await withOutput(flags.output, [...inputs, ...(site?.calibration.paths ?? [])], (output) =>
    exportRanges(log, inputName(path), output, warn, flags.kind),
  );
  console.error(`Exported ${counted(count, "range")}.`);
}

export function define(command: Command): void {
  addLogOptions(command.argument("<log>", "any log that solve reads; - is standard input"))
    .addOption(new Option("--anchors <file>", "give another kit's anchors the names in this table").conflicts("site"))
    .option("--site <file>", "site file (YAML), in place of --anchors")
    .addOption(new Option("--kind <kind>", "which ranges, if the log has several kinds").choices(KIND_NAMES))
    .option("-o, --output <file>", "write the table here instead of to standard output")
    .action(runExport);
}
