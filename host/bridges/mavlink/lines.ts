/** The ways to reach an autopilot: UDP in either role, TCP, or a serial port. They carry bytes, and know no MAVLink. */
import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { createConnection, isIPv6 } from "node:net";
import { explainOpenFailure } from "../../boards/port/serial.js";
import type { Address } from "../address.js";
import { completed, type Session } from "../kept-connection.js";

/** That of telemetry radios, and of both autopilots' first telemetry port. */
const DEFAULT_BAUD = 57_600;

/** Who sent some bytes, as "HOST port N". It is empty on a line that has only one far end. */
export type Peer = string;
type Receive = (bytes: Uint8Array, peer: Peer) => void;

export interface Line {
  /** Resolves once the system has taken the bytes. */
  write(bytes: Uint8Array, peer: Peer): Promise<void>;
  /** Gives the connection up, on a line where what was written would otherwise arrive much later. */
  abandon?(): void;
}

export type OpenLine = (session: Session, receive: Receive) => Promise<Line>;

export const baudOf = (address: Address): number => address.integer("baud", 1200, 12_000_000) ?? DEFAULT_BAUD;
export const localPortOf = (address: Address): number | undefined => address.integer("local_port", 1, 0xffff);
export const isListening = ({ scheme }: Address): boolean => scheme === "mavlink+listen";

/** Autopilots are on IPv4, whatever else their name stands for. */
export const ipOf = async (host: string): Promise<string> => (await lookup(host, isIPv6(host) ? 6 : 4)).address;

function udpSocket(ip: string, session: Session): Socket {
  const socket = createSocket(isIPv6(ip) ? "udp6" : "udp4").on("error", session.fail);
  session.onEnd(() => socket.close());
  return socket;
}

function udpLine(host: string, port: number, fixedPort: number | undefined): OpenLine {
  // PX4 answers only the port that it heard first, so a new socket takes the port of the one before.
  let lastPort: number | undefined;
  return async (session, receive) => {
    const ip = await ipOf(host);
    const socket = udpSocket(ip, session).on("message", (bytes) => receive(bytes, ""));
    const localPort = fixedPort ?? lastPort ?? 0;
    lastPort = undefined;
    await once(socket.bind(localPort), "listening");
    lastPort = socket.address().port;
    await completed((done) => socket.connect(port, ip, done));
    return { write: (bytes) => completed((done) => socket.send(bytes, done)) };
  };
}

function listeningLine(host: string, port: number): OpenLine {
  return async (session, receive) => {
    const ip = await ipOf(host);
    const socket = udpSocket(ip, session);
    socket.on("message", (bytes, from) => from.port > 0 && receive(bytes, `${from.address} port ${from.port}`));
    await once(socket.bind(port, ip), "listening");
    return {
      write(bytes, peer) {
        const [peerIp, peerPort] = peer.split(" port ");
        return completed((done) => socket.send(bytes, Number(peerPort), peerIp, done));
      },
    };
  };
}

function tcpLine(host: string, port: number): OpenLine {
  return async (session, receive) => {
    const socket = createConnection({ host: await ipOf(host), port, noDelay: true });
    socket.on("error", session.fail).on("close", () => session.fail(new Error("the connection was closed")));
    session.onEnd(() => socket.destroy());
    await once(socket, "connect");
    socket.on("data", (bytes) => receive(bytes, ""));
    return {
      write: (bytes) => completed((done) => socket.write(bytes, done)),
      // An ordinary close would still deliver the positions that the system holds.
      abandon: () => socket.resetAndDestroy(),
    };
  };
}

function serialLine(path: string, baudRate: number): OpenLine {
  return async (session, receive) => {
    const { SerialPort } = await import("serialport");
    const port = new SerialPort({ path, baudRate, autoOpen: false });
    await completed((done) => port.open(done)).catch((error: Error) => {
      // The advice after the semicolon is about boards.
      const { message } = explainOpenFailure(path, error);
      throw new Error(message.replace(`cannot open ${path}: `, "").replace(/; (check the cable|to replay).*/, ""));
    });
    session.onEnd(() => port.close(() => {}));
    port.on("error", session.fail).on("close", () => session.fail(new Error("it was unplugged")));
    port.on("data", (bytes: Buffer) => receive(bytes, ""));
    return {
      async write(bytes) {
        await completed((done) => port.write(bytes, done));
        // So that fixes wait in the outbox, where they expire, and not in the driver.
        await completed((done) => port.drain(done));
      },
    };
  };
}

/** The options that the address takes for its line. */
export function lineOptionsOf({ serialPath, scheme }: Address): string[] {
  return serialPath ? ["baud"] : scheme === "mavlink" ? ["local_port"] : [];
}

/** Checks the address, and opens nothing. */
export function lineTo(address: Address): OpenLine {
  const { scheme, serialPath, host, port, path } = address;
  if (!address.isMavlink) {
    throw address.mistake("expected mavlink://, mavlink+tcp:// or mavlink+listen://HOST:PORT, or a serial port");
  }
  if (serialPath) return serialLine(serialPath, baudOf(address));
  if (port === undefined || path) throw address.mistake(`expected ${scheme}://HOST:PORT, or a serial port`);
  if (scheme === "mavlink+tcp") return tcpLine(host, port);
  return isListening(address) ? listeningLine(host, port) : udpLine(host, port, localPortOf(address));
}
