import type { Command } from "commander";
import { UsageError } from "../base/errors.js";
import { describeNode } from "../boards/listing.js";
import { Gateway } from "../boards/management/gateway.js";
import { warnOfNamesakes } from "../boards/management/namesakes.js";
import { networkOf, type SettingsUpdate, updateSettings } from "../boards/management/update-settings.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { DEFAULT_TIMEOUT_S, withBoard } from "../boards/usb/client.js";
import {
  chooseSettings,
  configureBoard,
  type NodeChoice,
  warnOfDeafAnchor,
  warnOfUnloaded,
} from "../boards/usb/configure.js";
import { readKey } from "../files/key.js";
import { readUnsurveyedSite } from "../files/site.js";
import type { NodeSettings } from "../site/node-settings.js";
import { radioWarnings } from "../site/radio-mode.js";
import type { UnsurveyedSite } from "../site/schema.js";
import { findFaults, type Status } from "../wire/status.js";
import { setKey } from "./node-key.js";
import { addRemoteOptions, createProgress, loadRemote, printResults, type RemoteFlags } from "./node-remote.js";
import { addCalibrationFiles, calibrationOption, timeoutOption } from "./options.js";
import { showProgress } from "./progress.js";
import { printable, printWarning } from "./warnings.js";

interface ConfigureFlags extends NodeChoice, RemoteFlags {
  site: string;
  from?: string;
  calibration?: string[];
  port?: string;
  timeout: number;
}

async function configureByRadio(
  site: UnsurveyedSite,
  remote: Pick<SettingsUpdate, "choice" | "key">,
  flags: ConfigureFlags,
): Promise<void> {
  const from = flags.from === undefined ? undefined : networkOf(await readUnsurveyedSite(flags.from, printWarning));
  warnOfUnloaded(site, chooseSettings(site, { id: [...site.anchors, ...site.tags][0]?.id }), printWarning);
  await withBoard(
    connectorFor(flags.port, baudRatesFrom(site.ranging.baud)),
    { timeoutS: flags.timeout },
    async (board) => {
      const gateway = await Gateway.open(board);
      const update = { site, ...remote, from, progress: createProgress(), warn: printWarning };
      printResults(await updateSettings(gateway, update), gateway.timeS);
    },
  );
}

/** Says what the board was and is, and what is wrong with it. */
export async function configureOverUsb(
  site: UnsurveyedSite,
  settings: NodeSettings,
  key: Uint8Array | undefined,
  flags: Pick<ConfigureFlags, "port" | "timeout">,
): Promise<Status> {
  warnOfUnloaded(site, settings, printWarning);
  warnOfDeafAnchor(site, settings, printWarning);
  const connect = connectorFor(flags.port, baudRatesFrom(settings.baud));
  showProgress("Configuring the board");
  const { port, status, before, changed } = await configureBoard(connect, settings, { timeoutS: flags.timeout });
  const [was, is] = [before, settings].map(describeNode);
  const outcome = changed ? `was ${was}${was === is ? " with other settings" : ""}, and is now` : "was already";
  console.error(`The board on ${printable(port)} ${outcome} ${is}; its settings are verified.`);
  if (key) await setKey(connect, key, flags.timeout);
  findFaults(status).forEach(printWarning);
  if (status.role !== settings.role) {
    const message = `it runs as ${describeNode(status)} while its DIP switch on PC0 is closed; open that, and restart it`;
    printWarning({ code: "role-overridden", message });
  }
  showProgress("Listening for another board with its id");
  await warnOfNamesakes(connect, status, { timeoutS: flags.timeout }, printWarning);
  return status;
}

async function configure(flags: ConfigureFlags): Promise<void> {
  const remote = loadRemote(flags);
  if (remote ? flags.id !== undefined || flags.listener || flags.reportUsb : flags.from !== undefined) {
    throw new UsageError(
      "--id, --listener and --report-usb are for the board on USB, and --from is for --all or --nodes",
    );
  }
  if (!remote && flags.id === undefined && !flags.listener) {
    throw new UsageError("say what the board is, with --id N for a tag or anchor, or --listener");
  }
  const site = await readUnsurveyedSite(flags.site, printWarning);
  site.calibration = await addCalibrationFiles(site.calibration, flags.calibration);
  radioWarnings(site.radio).forEach(printWarning);
  if (remote) return configureByRadio(site, remote, flags);
  const key = flags.key === undefined ? undefined : readKey(flags.key);
  await configureOverUsb(site, chooseSettings(site, flags), key, flags);
}

export function addNodeConfigureCommand(node: Command): void {
  const command = node
    .command("configure")
    .description("give a board its role and its site's settings, or mounted nodes new settings by radio")
    .requiredOption("--site <file>", "site file (YAML)")
    .addOption(calibrationOption())
    .option("--id <n>", "which of the site's tags or anchors the board is")
    .option("--listener", "make it a listener, which passes all ranges to its USB port")
    .option("--report-usb", "make a tag or anchor report over USB too");
  addRemoteOptions(command, "the site's key: for --all and --nodes, or else to store on the board")
    .option("--from <file>", "an earlier site file, in whose radio mode to look for nodes too")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(configure);
}
