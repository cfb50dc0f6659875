/** rosbridge's WebSocket, which carries one JSON object in each message. */
import { once } from "node:events";
import { WebSocket } from "ws";
import type { RosVersion } from "../../files/ros/messages.js";
import type { Address } from "../address.js";
import { completed, type Session } from "../kept-connection.js";

const DEFAULT_PORT = 9090;
const TOPIC = /^(\/[A-Za-z_]\w*)+$/;
/** A bridge that loses power closes nothing. One that has not answered a ping by the next is given up. */
const PING_MS = 5000;
/** Far more than a large robot's /tf. */
const MAX_INCOMING_BYTES = 4_000_000;
const CLOSE_TIMEOUT_MS = 500;

export type Send = (operation: object) => Promise<void>;
/** Takes what is published on a topic that has been subscribed to. */
export type Receive = (topic: string, message: unknown) => void;

export const versionOf = (address: Address): RosVersion => (address.integer("ros", 1, 2) === 1 ? 1 : 2);

export function topicOf(address: Address): string | undefined {
  const topic = address.text("topic");
  if (topic !== undefined && !TOPIC.test(topic)) throw address.mistake("topic must be a ROS name, such as /robot/pose");
  return topic;
}

/** What lies at a path such as "header.stamp" in a message of any shape. */
export const fieldOf = (message: unknown, path: string): unknown =>
  path.split(".").reduce((value, key) => (value as Record<string, unknown> | null | undefined)?.[key], message);

/** In seconds, from either ROS's stamp; NaN if it is none. */
export function secondsOf(stamp: unknown): number {
  const [seconds, nanoseconds] = [
    fieldOf(stamp, "sec") ?? fieldOf(stamp, "secs"),
    fieldOf(stamp, "nanosec") ?? fieldOf(stamp, "nsecs"),
  ];
  return typeof seconds === "number" && typeof nanoseconds === "number" ? seconds + nanoseconds / 1e9 : NaN;
}

function parsed(text: string): unknown {
  try {
    // The bridge writes null for what is not finite.
    return JSON.parse(text, (_, value: unknown) => value ?? NaN);
  } catch {
    return undefined;
  }
}

export async function openBridge(address: Address, session: Session, receive: Receive): Promise<Send> {
  const { scheme, name, host, port = DEFAULT_PORT, path, user, password = "" } = address;
  const url = scheme === "rosbridge" ? `ws://${host.includes(":") ? `[${host}]` : host}:${port}${path}` : name;
  const auth = user && `${user}:${password}`;
  const socket = new WebSocket(url, { auth, perMessageDeflate: false, maxPayload: MAX_INCOMING_BYTES });
  socket.on("error", session.fail).on("close", () => session.fail(new Error("the connection was closed")));
  socket.on("message", (bytes: Buffer) => {
    const operation = parsed(bytes.toString());
    const topic = fieldOf(operation, "topic");
    if (session.isOver || fieldOf(operation, "op") !== "publish" || typeof topic !== "string") return;
    receive(topic, fieldOf(operation, "msg"));
  });
  session.onEnd(() => {
    socket.close();
    setTimeout(() => socket.terminate(), CLOSE_TIMEOUT_MS).unref();
  });
  await once(socket, "open");

  let hasAnswered = true;
  socket.on("pong", () => (hasAnswered = true));
  const pinger = setInterval(() => {
    if (!hasAnswered) return session.fail(new Error("it does not answer"));
    hasAnswered = false;
    socket.ping();
  }, PING_MS);
  session.onEnd(() => clearInterval(pinger));
  return (operation) => completed((done) => socket.send(JSON.stringify(operation), done));
}
