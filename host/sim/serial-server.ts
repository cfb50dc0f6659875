import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { InputError } from "../base/errors.js";

const LOOPBACK = "127.0.0.1";
/** About ten seconds of the fastest line. A client further behind loses bytes, as it would on a real one. */
const MAX_BACKLOG_BYTES = 1 << 20;

export interface SerialServer {
  url: string;
  write(bytes: Uint8Array): void;
  close(): void;
}

/** Serves a serial line on loopback TCP. Every client hears the board, and the board hears every client. */
export async function serveSerial(port: number, onBytes: (bytes: Uint8Array) => void): Promise<SerialServer> {
  const clients = new Set<Socket>();
  const server = createServer({ noDelay: true }, (client) => {
    clients.add(client);
    client.on("data", onBytes);
    client.on("error", () => client.destroy());
    client.on("close", () => clients.delete(client));
  });
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new InputError(
      `cannot listen on port ${port}: ${code === "EADDRINUSE" ? "another program is using it" : message}`,
    );
  }
  return {
    url: `tcp://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    write(bytes) {
      for (const client of clients)
        if (bytes.length > 0 && client.writableLength < MAX_BACKLOG_BYTES) client.write(bytes);
    },
    close() {
      server.close();
      for (const client of clients) client.destroySoon();
    },
  };
}
