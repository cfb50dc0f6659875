import { once } from "node:events";
import { createConnection } from "node:net";
import { InputError, UsageError } from "../../base/errors.js";
import type { Connect } from "./connection.js";

/** The system's own limit is minutes. */
const CONNECT_TIMEOUT_MS = 5000;
/** A peer that loses power closes nothing; only probing finds that out. */
const KEEP_ALIVE_MS = 1000;

const CAUSES: Partial<Record<string, string>> = {
  ECONNREFUSED: "nothing is listening there",
  ENOTFOUND: "there is no such host",
};

export function tcpConnector(address: string): Connect {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== "tcp:" || !url.hostname || !Number(url.port)) {
    throw new UsageError(`"${address}" is neither a serial port nor an address of the form tcp://HOST:PORT`);
  }
  const host = url.hostname.replace(/^\[|\]$/g, "");

  return async (receive, signal) => {
    const socket = createConnection({ host, port: Number(url.port), noDelay: true, timeout: CONNECT_TIMEOUT_MS });
    // Every error is followed by "close".
    socket.on("error", () => {});
    socket.on("timeout", () => socket.destroy(new Error("it does not answer")));
    const closed = new Promise<void>((resolve) => socket.once("close", () => resolve()));
    try {
      await once(socket, "connect", { signal });
    } catch (error) {
      socket.destroy();
      const { code = "", message } = error as NodeJS.ErrnoException;
      throw new InputError(`cannot connect to ${address}: ${CAUSES[code] ?? (message || code)}`);
    }
    socket.setTimeout(0).setKeepAlive(true, KEEP_ALIVE_MS).on("data", receive);
    return { name: address, closed, write: (bytes) => socket.write(bytes), close: () => socket.destroy() };
  };
}
