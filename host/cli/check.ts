import type { Command } from "commander";
import { UsageError } from "../base/errors.js";
import { type Finding, findingsOn, formatFindings, formatFindingsJson, hasFailure } from "../base/finding.js";
import type { Origin } from "../base/types.js";
import { checkBoards } from "../boards/check/check.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { findNucleos } from "../boards/port/ports.js";
import { listSerialPorts } from "../boards/port/serial.js";
import { DEFAULT_TIMEOUT_S } from "../boards/usb/client.js";
import { readUnsurveyedSite } from "../files/site.js";
import { repeated, timeoutOption } from "./options.js";
import { endProgress, showProgress } from "./progress.js";
import { printable, printWarning } from "./warnings.js";

interface CheckFlags {
  site?: string;
  port?: string;
  to?: string[];
  writeParameters?: boolean;
  json?: boolean;
  timeout: number;
}

/** Checks the URLs at once, and returns what then checks the autopilots. */
async function prepareAutopilots(flags: CheckFlags, origin: Origin | undefined): Promise<() => Promise<Finding[]>> {
  if (!flags.to) return async () => [];
  const { prepareAutopilotChecks } = await import("../bridges/mavlink/check.js");
  return prepareAutopilotChecks(flags.to, { origin, mayWrite: !!flags.writeParameters, timeoutS: flags.timeout });
}

/** An autopilot can be set up before there is a board. */
async function isForAutopilotAlone({ to, port }: CheckFlags): Promise<boolean> {
  return !!to && port === undefined && (await findNucleos(listSerialPorts).catch(() => [])).length === 0;
}

async function check(flags: CheckFlags, command: Command): Promise<void> {
  if (flags.writeParameters && !flags.to) throw new UsageError("--write-parameters needs an autopilot; add --to");
  const site = flags.site === undefined ? undefined : await readUnsurveyedSite(flags.site, printWarning);
  const connect = connectorFor(flags.port, baudRatesFrom(site?.ranging.baud));
  const checkAutopilots = await prepareAutopilots(flags, site?.origin);
  const ofBoards = (await isForAutopilotAlone(flags))
    ? [findingsOn("usb", "the board on USB").skipped("none is plugged in, and no --port is given")]
    : await checkBoards(connect, { site, timeoutS: flags.timeout, progress: showProgress });
  const findings = [...ofBoards, ...(await checkAutopilots())];

  endProgress();
  const version = command.parent?.version() as string;
  const lines = [`uwbloc ${version}`, "", ...formatFindings(findings)];
  console.log(flags.json ? formatFindingsJson(findings, version) : lines.map(printable).join("\n"));
  if (hasFailure(findings)) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .option("--site <file>", "site file (YAML), to compare with the boards")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .option("--to <url>", "also check this autopilot's parameters; the URL is track's, and may be repeated", repeated)
    .option("--write-parameters", "set the autopilot's wrong parameters, unless it is armed")
    .option("--json", "print JSON")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(check);
}
