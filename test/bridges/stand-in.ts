/** A stand-in for an autopilot, on loopback. What it does follows the source of ArduPilot and of PX4. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";
import {
  ardupilotmega,
  common,
  MavLinkPacketParser,
  MavLinkPacketSplitter,
  MavLinkProtocolV2,
  minimal,
} from "node-mavlink";
import { Address } from "../../host/bridges/address.js";
import { nowS } from "../../host/bridges/clock.js";
import { prepareDestinations } from "../../host/bridges/destinations.js";
import { fixAt } from "./support.js";

const KINDS = { ...minimal.REGISTRY, ...common.REGISTRY, ...ardupilotmega.REGISTRY };
const MAKES = { ArduPilot: 3, PX4: 12 };
const [INT32, REAL32] = [6, 9];
const POSITIONS = ["VISION_POSITION_ESTIMATE", "ODOMETRY"];
export const nameOf = (message) => message.constructor.MSG_NAME;

export class StandIn {
  make = "ArduPilot";
  system = 1;
  isArmed = false;
  /** While it is set, nothing is heard or said. */
  isDead = false;
  takesOrigin = true;
  isEstimatorStarting = false;
  origin = undefined;
  /** By name. On PX4, those with NOISE in their names are floats. */
  parameters = {};
  /** Its own estimate, given the position that it was last sent; nothing if it does not use that. */
  estimate = ({ x, y, z }) => ({ x, y, z });
  /** What else it can stream: the fields of a message by its name, given the time since boot in seconds. */
  streams = {};
  /** Every message that it has heard, with its sender's `header`. */
  heard = [];
  bootedAtS = nowS() - 100;
  pace = 1;
  write = () => {};
  #sequence = 1;
  #streaming = new Map();

  constructor(onTestFinished, options = {}) {
    Object.assign(this, options);
    const timers = [setInterval(() => this.beat(), 200), setInterval(() => this.#stream(), 20)];
    onTestFinished(() => timers.forEach(clearInterval));
    this.splitter = new MavLinkPacketSplitter();
    this.splitter.pipe(new MavLinkPacketParser()).on("data", ({ header, payload, protocol }) => {
      if (!this.isDead) this.#hear(Object.assign(protocol.data(payload, KINDS[header.msgid]), { header }));
    });
  }

  all = (...names) => this.heard.filter((message) => names.includes(nameOf(message)));
  get positions() {
    return this.all(...POSITIONS);
  }
  get bootS() {
    return this.pace * (nowS() - this.bootedAtS);
  }

  send(kind, fields, component = 1) {
    const protocol = new MavLinkProtocolV2(this.system, component);
    if (!this.isDead) this.write(protocol.serialize(Object.assign(new kind(), fields), this.#sequence++ & 0xff));
  }

  beat() {
    this.send(minimal.Heartbeat, { type: 2, autopilot: MAKES[this.make] ?? 0, baseMode: this.isArmed ? 128 : 0 });
  }

  reboot() {
    [this.bootedAtS, this.origin, this.heard, this.#sequence] = [nowS(), undefined, [], 0];
    this.#streaming.clear();
    this.beat();
  }

  #hear(message) {
    this.heard.push(message);
    const name = nameOf(message);
    if (name === "TIMESYNC" && message.tc1 === 0n) {
      this.send(common.TimeSync, { tc1: BigInt(Math.round(this.bootS * 1e9)), ts1: message.ts1 });
    }
    if (message.targetSystem !== this.system) return;
    if (name === "SET_GPS_GLOBAL_ORIGIN" && this.takesOrigin && !this.origin) {
      const { latitude, longitude, altitude } = message;
      this.send(common.GpsGlobalOrigin, (this.origin = { latitude, longitude, altitude }));
    }
    if (message.command === 512 && message._param1 === 49 && this.origin)
      this.send(common.GpsGlobalOrigin, this.origin);
    if (message.command === 511)
      this.#streaming.set(KINDS[message._param1], { everyS: message._param2 / 1e6, dueS: 0 });
    if (name === "PARAM_REQUEST_READ" && message.paramIndex === -1) this.#sendParameter(message.paramId);
    if (name === "PARAM_SET") this.#setParameter(message);
  }

  #isBytewise = (name) => this.make === "PX4" && !name.includes("NOISE");

  #sendParameter(paramId) {
    if (!(paramId in this.parameters)) return;
    const bytes = Buffer.alloc(4);
    bytes[this.#isBytewise(paramId) ? "writeInt32LE" : "writeFloatLE"](this.parameters[paramId]);
    const paramType = /NOISE|NSE|SCALE/.test(paramId) ? REAL32 : INT32;
    this.send(common.ParamValue, { paramId, paramValue: bytes.readFloatLE(), paramType });
  }

  /** Confirms nothing, like ArduPilot on a port that does not forward. */
  #setParameter({ paramId, paramValue, paramType }) {
    const bytes = Buffer.alloc(4);
    bytes.writeFloatLE(paramValue);
    if (!this.#isBytewise(paramId)) this.parameters[paramId] = paramValue;
    else if (paramType === INT32) this.parameters[paramId] = bytes.readInt32LE();
  }

  #stream() {
    const sent = this.heard.findLast((message) => POSITIONS.includes(nameOf(message)));
    const at = sent && this.estimate(sent);
    const status = () => ({ flags: this.isEstimatorStarting ? 0x400 : at ? 0x1f : 0x81 });
    const streams = {
      LOCAL_POSITION_NED: (bootS) => at && { ...at, timeBootMs: Math.round(bootS * 1000) },
      [this.make === "PX4" ? "ESTIMATOR_STATUS" : "EKF_STATUS_REPORT"]: status,
      ...this.streams,
    };
    for (const [kind, stream] of this.#streaming) {
      const fields = nowS() >= stream.dueS && streams[kind.MSG_NAME]?.(this.bootS);
      if (!fields) continue;
      stream.dueS = nowS() + stream.everyS / 2;
      this.send(kind, fields);
    }
  }
}

async function udpSocket(onTestFinished, autopilots) {
  const socket = createSocket("udp4").on("error", () => {});
  socket.on("message", (bytes) => autopilots.forEach(({ splitter }) => splitter.write(bytes)));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const autopilot of autopilots) autopilot.isDead = true;
    socket.close();
  });
  return socket;
}

export async function freeUdpPort() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Each puts autopilots on one link, and gives its URL. */
export const LINKS = {
  /** Answers the first sender for ever, as PX4 does. */
  async udp(onTestFinished, ...autopilots) {
    const socket = await udpSocket(onTestFinished, autopilots);
    socket.prependOnceListener("message", (_, { port }) => {
      for (const autopilot of autopilots) autopilot.write = (bytes) => socket.send(bytes, port, "127.0.0.1");
    });
    return `mavlink://127.0.0.1:${socket.address().port}?tag=100`;
  },
  /** Listens on one port and sends to another, as mavesp8266 does. */
  async "a fixed local port"(onTestFinished, ...autopilots) {
    const [socket, port] = [await udpSocket(onTestFinished, autopilots), await freeUdpPort()];
    for (const autopilot of autopilots) autopilot.write = (bytes) => socket.send(bytes, port, "127.0.0.1");
    return `mavlink://127.0.0.1:${socket.address().port}?tag=100&local_port=${port}`;
  },
  /** Each autopilot has a socket of its own, and speaks first. */
  async listen(onTestFinished, ...autopilots) {
    const port = await freeUdpPort();
    for (const autopilot of autopilots) {
      const socket = await udpSocket(onTestFinished, [autopilot]);
      autopilot.write = (bytes) => socket.send(bytes, port, "127.0.0.1");
    }
    return `mavlink+listen://127.0.0.1:${port}?tag=100`;
  },
  async tcp(onTestFinished, ...autopilots) {
    const sockets = [];
    const server = createServer({ noDelay: true }, (socket) => {
      sockets.push(socket.on("error", () => {}));
      socket.on("data", (bytes) => autopilots.forEach(({ splitter }) => splitter.write(bytes)));
      for (const autopilot of autopilots) autopilot.write = (bytes) => socket.write(bytes);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void (server.close() && sockets.forEach((socket) => socket.destroy())));
    return `mavlink+tcp://127.0.0.1:${server.address().port}?tag=100`;
  },
};

/** Sends `fix` to a URL forty times a second, as `track` would. */
export async function feed(onTestFinished, url, setting = {}) {
  const job = {
    fix: fixAt(1, 2, 3),
    warnings: [],
    news: [],
    status: undefined,
    codes: () => job.warnings.map(({ code }) => code),
  };
  const open = await prepareDestinations([new Address(url)], {
    ...{ headingDeg: 0, twoD: false, warn: (warning) => job.warnings.push(warning) },
    ...{ say: (line) => job.news.push(line), showAutopilot: (status) => (job.status = status) },
    ...setting,
  });
  const destinations = open();
  const sink = destinations.live((timeS) => timeS);
  const timer = setInterval(() => job.fix && sink.write([{ ...job.fix, timeS: nowS() }]), 25);
  onTestFinished(() => clearInterval(timer) ?? destinations.close());
  return Object.assign(job, { destinations });
}
