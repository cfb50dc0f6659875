import type { Command } from "commander";
import { formatFindings, formatFindingsJson, hasFailure } from "../base/finding.js";
import { checkBoards } from "../boards/check/check.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { DEFAULT_TIMEOUT_S } from "../boards/usb/client.js";
import { readUnsurveyedSite } from "../files/site.js";
import { timeoutOption } from "./options.js";
import { printable, printWarning } from "./warnings.js";

interface CheckFlags {
  site?: string;
  port?: string;
  json?: boolean;
  timeout: number;
}

async function check(flags: CheckFlags, command: Command): Promise<void> {
  const site = flags.site === undefined ? undefined : await readUnsurveyedSite(flags.site, printWarning);
  const connect = connectorFor(flags.port, baudRatesFrom(site?.ranging.baud));
  const findings = await checkBoards(connect, { site, timeoutS: flags.timeout });

  const version = command.parent?.version() as string;
  const lines = [`uwbloc ${version}`, "", ...formatFindings(findings)];
  console.log(flags.json ? formatFindingsJson(findings, version) : lines.map(printable).join("\n"));
  if (hasFailure(findings)) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .option("--site <file>", "site file (YAML), to compare with the boards")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .option("--json", "print JSON")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(check);
}
