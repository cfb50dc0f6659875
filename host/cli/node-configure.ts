import type { Command } from "commander";
import { UsageError } from "../errors.js";
import { readUnsurveyedSite } from "../formats/site.js";
import { baudRatesFrom } from "../link/baud.js";
import { connectorFor } from "../link/line.js";
import { findFaults } from "../link/status.js";
import { DEFAULT_TIMEOUT_S } from "../node/client.js";
import {
  chooseSettings,
  configureBoard,
  type NodeChoice,
  warnOfDeafAnchor,
  warnOfUnloaded,
} from "../node/configure.js";
import { describeNode } from "../node/listing.js";
import { addCalibrationFiles, calibrationOption, timeoutOption } from "./options.js";
import { printable, printWarning } from "./warnings.js";

interface ConfigureFlags extends NodeChoice {
  site: string;
  calibration?: string[];
  port?: string;
  timeout: number;
}

async function configure(flags: ConfigureFlags): Promise<void> {
  if (flags.id === undefined && !flags.listener) {
    throw new UsageError("say what the board is, with --id N for a tag or anchor, or --listener");
  }
  const site = await readUnsurveyedSite(flags.site, printWarning);
  site.calibration = await addCalibrationFiles(site.calibration, flags.calibration);
  const settings = chooseSettings(site, flags);
  warnOfUnloaded(site, settings, printWarning);
  warnOfDeafAnchor(site, settings, printWarning);
  const connect = connectorFor(flags.port, baudRatesFrom(settings.baud));
  const { port, status, changed } = await configureBoard(connect, settings, { timeoutS: flags.timeout });
  const outcome = changed ? "is now" : "was already";
  console.error(`The board on ${printable(port)} ${outcome} ${describeNode(settings)}; its settings are verified.`);
  findFaults(status).forEach(printWarning);
  if (status.role !== settings.role) {
    const message = `it runs as ${describeNode(status)} while its DIP switch on PC0 is closed; open that, and restart it`;
    printWarning({ code: "role-overridden", message });
  }
}

export function addNodeConfigureCommand(node: Command): void {
  node
    .command("configure")
    .description("give a board its role and its site's settings")
    .requiredOption("--site <file>", "site file (YAML)")
    .addOption(calibrationOption())
    .option("--id <n>", "which of the site's tags or anchors the board is")
    .option("--listener", "make it a listener, which passes all ranges to its USB port")
    .option("--report-usb", "make a tag or anchor report over USB too")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(configure);
}
