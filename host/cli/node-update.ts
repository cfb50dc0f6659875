import type { Command } from "commander";
import { crc32 } from "../base/crc32.js";
import { InputError } from "../base/errors.js";
import { FAMILIES, familyOf } from "../base/families.js";
import { coreHash } from "../boards/listing.js";
import { Gateway } from "../boards/management/gateway.js";
import { updateCore } from "../boards/management/update-core.js";
import { Witness } from "../boards/management/witness.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { DEFAULT_TIMEOUT_S, withBoard } from "../boards/usb/client.js";
import { builtInCoreBytes, requireFamily } from "../core/module.js";
import { openCore } from "../files/core.js";
import { addRemoteOptions, createProgress, loadRemote, printResults, type RemoteFlags } from "./node-remote.js";
import { timeoutOption } from "./options.js";

async function update(
  path: string | undefined,
  flags: RemoteFlags & { port?: string; timeout: number },
): Promise<void> {
  const remote = loadRemote(flags);
  const given = path === undefined ? undefined : await openCore(path);
  const witness = new Witness();
  const options = { timeoutS: flags.timeout, receive: witness.receive };
  await withBoard(connectorFor(flags.port, baudRatesFrom()), options, async (board) => {
    const gateway = await Gateway.open(board);
    const family = familyOf(gateway.settings);
    if (family >= FAMILIES.length) throw new InputError("the board's scheme is newer than this uwbloc; update uwbloc");
    if (given) requireFamily(given.module, family, path);
    const module = given?.bytes ?? builtInCoreBytes(family);
    console.error(`Core ${coreHash(crc32(module))}, of ${module.length} bytes. Ranging pauses meanwhile.`);
    printResults(await updateCore(gateway, { module, ...remote, witness, progress: createProgress() }), gateway.timeS);
  });
}

export function addNodeUpdateCommand(node: Command): void {
  const command = node
    .command("update")
    .description("give the board on USB, or nodes in its reach, a new ranging core")
    .argument("[module]", "a .wasm file (default: the core that comes with uwbloc for the board's scheme)");
  addRemoteOptions(command, "the site's key, for --all and --nodes")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(update);
}
