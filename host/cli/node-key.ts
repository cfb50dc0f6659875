import { type Command, Option } from "commander";
import { UsageError } from "../base/errors.js";
import { Command as BoardCommand } from "../base/layout/index.js";
import { FLASH_ADVICE, isFirstFirmware } from "../boards/old-firmware.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import type { Connect } from "../boards/port/connection.js";
import { connectorFor } from "../boards/port/line.js";
import { DEFAULT_TIMEOUT_S, withBoard } from "../boards/usb/client.js";
import { createKeyFile, readKey } from "../files/key.js";
import { timeoutOption } from "./options.js";
import { printable, printWarning } from "./warnings.js";

interface KeyFlags {
  new?: boolean;
  remove?: boolean;
  port?: string;
  timeout: number;
}

/** With no key, it removes the board's. */
export async function setKey(connect: Connect, key: Uint8Array | undefined, timeoutS: number): Promise<void> {
  await withBoard(connect, { timeoutS }, async (board) => {
    const before = await board.getStatus();
    await board.request(BoardCommand.SetKey, key);
    const outcome = key ? "now has the key" : "now has no key, and refuses every change by radio";
    console.error(`The board on ${printable(board.port)} ${outcome}.`);
    if (!isFirstFirmware(before) || (key && !before.hasKey)) return;
    const message = `its firmware leaves every earlier key readable in flash; to erase them, ${FLASH_ADVICE}, and repeat this command`;
    printWarning({ code: "key-not-erased", message });
  });
}

async function runKey(path: string | undefined, flags: KeyFlags): Promise<void> {
  if ((path === undefined) !== (flags.remove === true)) throw new UsageError("give a key file, or else --remove");
  if (path !== undefined && flags.new) {
    createKeyFile(path);
    console.error(
      `Made ${printable(path)}. Keep it secret, and keep a copy: without it, every change needs a USB cable.`,
    );
    return;
  }
  const key = path === undefined ? undefined : readKey(path);
  await setKey(connectorFor(flags.port, baudRatesFrom()), key, flags.timeout);
}

export function addNodeKeyCommand(node: Command): void {
  node
    .command("key")
    .description("give the board on USB the site's key, which allows changes by radio")
    .argument("[file]", "the key")
    .addOption(new Option("--new", "only make the file, with a new key").conflicts(["remove", "port"]))
    .option("--remove", "take the board's key away")
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(DEFAULT_TIMEOUT_S))
    .action(runKey);
}
