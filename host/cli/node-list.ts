import type { Command } from "commander";
import { InputError } from "../base/errors.js";
import { inspectBoard, type Inspection, withoutRepeats } from "../boards/inspect.js";
import { formatInspection, formatInspectionsJson } from "../boards/listing.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { findNucleos } from "../boards/port/ports.js";
import { listSerialPorts } from "../boards/port/serial.js";
import { DEFAULT_TIMEOUT_S } from "../boards/usb/client.js";
import { timeoutOption } from "./options.js";
import { printable } from "./warnings.js";

interface ListFlags {
  port?: string;
  json?: boolean;
  usbOnly?: boolean;
  timeout: number;
}

async function list({ port, json, timeout, usbOnly }: ListFlags): Promise<void> {
  const ports = port === undefined ? await findNucleos(listSerialPorts) : [port];
  const found: Inspection[] = [];
  // One at a time, or their calls would collide on the air.
  for (const each of ports) {
    found.push(
      ...(await inspectBoard(each, connectorFor(each, baudRatesFrom()), { timeoutS: timeout, byRadio: !usbOnly })),
    );
  }
  const inspections = withoutRepeats(found);
  console.log(
    json ? formatInspectionsJson(inspections) : inspections.flatMap(formatInspection).map(printable).join("\n"),
  );
  const errors = inspections.flatMap((inspection) => ("error" in inspection ? [inspection.error] : []));
  if (errors.length > 0) throw new InputError(errors.join("\n"));
}

export function addNodeListCommand(node: Command): void {
  node
    .command("list")
    .description("show the role, firmware, state and counters of each board on USB, and of each node in their reach")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: every Nucleo on USB)")
    .option("--usb-only", "leave the radio alone")
    .option("--json", "print JSON")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(list);
}
