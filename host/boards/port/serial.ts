import { promisify } from "node:util";
import { InputError } from "../../base/errors.js";
import { BaudSearch } from "./baud.js";
import type { Connect } from "./connection.js";
import { type ListPorts, portFinder } from "./ports.js";

const CHECK_INTERVAL_MS = 250;

/** serialport gives no error codes, only the system's words. */
const CAUSES: readonly [RegExp, string][] = [
  [/no such file|file not found/i, "there is no such port; check the cable, or leave out --port to find the board"],
  [
    /permission denied/i,
    'permission denied; join the port\'s group (on Debian and Ubuntu: "sudo usermod -aG dialout $USER") and log in again',
  ],
  [/cannot lock|busy|access denied/i, "another program has it open"],
  [/inappropriate ioctl|is a directory/i, 'it is not a serial port; to replay a capture, use "uwbloc solve"'],
];

export function explainOpenFailure(path: string, error: Error): InputError {
  const cause = CAUSES.find(([pattern]) => pattern.test(error.message))?.[1];
  return new InputError(`cannot open ${path}: ${cause ?? error.message.replace(/^Error:? /, "")}`);
}

// Loaded on demand, so that no other command pays for the native binding or depends on it.
export const listSerialPorts: ListPorts = async () => (await import("serialport")).SerialPort.list();

/** With no `path`, finds the Nucleo by its USB id. With several `baudRates`, finds the one that the board uses. */
export function serialConnector(path: string | undefined, baudRates: readonly number[]): Connect {
  const findPort = portFinder(path, listSerialPorts);

  return async (receive) => {
    const { SerialPort } = await import("serialport");
    const name = await findPort();
    const port = new SerialPort({ path: name, baudRate: baudRates[0], autoOpen: false });
    await promisify(port.open.bind(port))().catch((error: Error) => {
      throw explainOpenFailure(name, error);
    });

    const close = (): void => port.close(() => {});
    const closeOnError = (error: Error | null): void => {
      if (error) close();
    };
    const search = new BaudSearch(baudRates, (baudRate) => port.update({ baudRate }, closeOnError), receive);
    const check = setInterval(() => {
      search.tick(CHECK_INTERVAL_MS);
      // A port that is unplugged between two reads gives empty reads, which serialport retries for ever. A drain fails.
      if (port.isOpen) port.drain(closeOnError);
    }, CHECK_INTERVAL_MS);
    const closed = new Promise<void>((resolve) => port.once("close", () => resolve()));
    port.on("error", closeOnError).on("data", (bytes: Buffer) => search.push(bytes));
    return {
      name,
      closed: closed.then(() => {
        clearInterval(check);
        port.removeAllListeners("data");
      }),
      write: (bytes) => port.write(bytes),
      close,
    };
  };
}
