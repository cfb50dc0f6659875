/** One spell of being connected to an MQTT broker, for publishers and subscribers alike. */
import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { connect, type MqttClient } from "mqtt";
import type { Address } from "./address.js";
import type { Session } from "./kept-connection.js";

const DEFAULT_PORTS = { mqtt: 1883, mqtts: 8883 };
/** A broker that loses power closes nothing; it is given up after one and a half of these. */
const KEEP_ALIVE_S = 5;
const CLOSE_TIMEOUT_MS = 500;
const DEFAULT_PREFIX = "uwbloc";

/** So that an id cannot add levels or wildcards to a topic. */
export const topicLevel = (id: string): string => encodeURIComponent(id);

/** The URL's path keeps apart the sites that share a broker. */
export function rangesTopic(address: Address): string {
  if (/[+%]/.test(address.path))
    throw address.mistake("the path names a topic, so keep it to letters, digits, - and /");
  return `${address.path.slice(1) || DEFAULT_PREFIX}/ranges`;
}

export async function connectToBroker(address: Address, session: Session): Promise<MqttClient> {
  const protocol = address.scheme === "mqtts" ? "mqtts" : "mqtt";
  const client = connect({
    protocol,
    host: address.host,
    port: address.port ?? DEFAULT_PORTS[protocol],
    username: address.user,
    password: address.user && (address.password ?? process.env.UWBLOC_MQTT_PASSWORD),
    clientId: `uwbloc${randomBytes(8).toString("hex")}`,
    keepalive: KEEP_ALIVE_S,
    // The outbox does both, and within bounds.
    reconnectPeriod: 0,
    queueQoSZero: false,
    // Its cache of packet lengths takes 0.1 s and 10 MB to build.
    writeCache: false,
  });
  const socket = client.stream as Socket;
  socket.setNoDelay(true).on("error", session.fail);
  client.on("error", session.fail).on("close", () => session.fail(new Error("the connection was closed")));
  session.onEnd(() => {
    client.end(!client.connected);
    setTimeout(() => socket.destroy(), CLOSE_TIMEOUT_MS).unref();
  });
  await new Promise((resolve) => client.once("connect", resolve));
  return client;
}
