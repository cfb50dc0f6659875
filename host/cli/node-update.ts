import type { Command } from "commander";
import { crc32 } from "../base/crc32.js";
import { coreHash } from "../boards/listing.js";
import { Gateway } from "../boards/management/gateway.js";
import { updateCore } from "../boards/management/update-core.js";
import { Witness } from "../boards/management/witness.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { DEFAULT_TIMEOUT_S, withBoard } from "../boards/usb/client.js";
import { readCore } from "../files/core.js";
import { addRemoteOptions, createProgress, loadRemote, printResults, type RemoteFlags } from "./node-remote.js";
import { timeoutOption } from "./options.js";

async function update(
  path: string | undefined,
  flags: RemoteFlags & { port?: string; timeout: number },
): Promise<void> {
  const remote = loadRemote(flags);
  const module = await readCore(path);
  console.error(`Core ${coreHash(crc32(module))}, of ${module.length} bytes. Ranging pauses meanwhile.`);
  const witness = new Witness();
  const options = { timeoutS: flags.timeout, receive: witness.receive };
  await withBoard(connectorFor(flags.port, baudRatesFrom()), options, async (board) => {
    const gateway = await Gateway.open(board);
    printResults(await updateCore(gateway, { module, ...remote, witness, progress: createProgress() }), gateway.timeS);
  });
}

export function addNodeUpdateCommand(node: Command): void {
  const command = node
    .command("update")
    .description("give the board on USB, or nodes in its reach, a new ranging core")
    .argument("[module]", "a .wasm file (default: the core that comes with uwbloc)");
  addRemoteOptions(command, "the site's key, for --all and --nodes")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(update);
}
