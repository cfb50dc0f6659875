/** Logs, fake listeners and receivers, all on loopback. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { common, MavLinkPacketParser, MavLinkPacketSplitter, minimal } from "node-mavlink";
import { afterAll } from "vitest";
import { ANCHORS, ANCHORS_CSV, TAG_AT } from "../boards/tracking/board.js";

const folder = mkdtempSync(join(tmpdir(), "uwbloc-outputs-"));
afterAll(() => rmSync(folder, { recursive: true }));

export function scratch(name, content) {
  if (content !== undefined) writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export const WITH_ANCHORS = ["--anchors", scratch("anchors.csv", ANCHORS_CSV)];
export const distancesM = (at) => ANCHORS.map((anchor) => Math.hypot(...anchor.map((m, axis) => m - at[axis])));

/** Exact ranges at 100 Hz, from 5 s on, of tags that stand still. */
export function stillLog(name, seconds, tags = { 100: TAG_AT }) {
  const rows = ["time_s,tag,anchor,range_m"];
  for (let round = 0; round < seconds * 100; round++) {
    for (const [tag, at] of Object.entries(tags)) {
      rows.push(...distancesM(at).map((m, i) => `${5 + round / 100},${tag},${i + 1},${m}`));
    }
  }
  return scratch(name, `${rows.join("\n")}\n`);
}

export const fixAt = (xM, yM, zM, more = {}) => ({
  ...{ timeS: 0, tag: "100", xM, yM, zM, sigmaXM: 0.1, sigmaYM: 0.2, sigmaZM: 0.3, anchorsUsed: 4 },
  ...more,
});

export async function tcpServer(onTestFinished, onConnection = () => {}) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on("error", () => {}));
    onConnection(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  const { port } = server.address();
  return { port, url: `tcp://127.0.0.1:${port}`, sockets, close, send: (bytes) => sockets.at(-1).write(bytes) };
}

/** Reads bytes with node-mavlink, which drops any packet with a wrong checksum. */
export function mavlinkReader() {
  const splitter = new MavLinkPacketSplitter();
  const reader = { heartbeats: [], positions: [], headers: [], write: (bytes) => splitter.write(bytes) };
  splitter.pipe(new MavLinkPacketParser()).on("data", ({ header, payload, protocol }) => {
    const kind = { ...minimal.REGISTRY, ...common.REGISTRY }[header.msgid];
    const list = { HEARTBEAT: reader.heartbeats, VISION_POSITION_ESTIMATE: reader.positions }[kind.MSG_NAME];
    reader.headers.push(header);
    list?.push(protocol.data(payload, kind));
  });
  return reader;
}

export async function udpAutopilot(onTestFinished) {
  const reader = mavlinkReader();
  const socket = createSocket("udp4").on("message", reader.write);
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  return Object.assign(reader, { url: `mavlink://127.0.0.1:${socket.address().port}` });
}

/** The values of an object, each to within half a unit of this decimal place. */
export const near = (expect, values, decimals = 3) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, expect.closeTo(value, decimals)]));
