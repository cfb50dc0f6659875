/** Publishes poses to ROS 2 through rosbridge's WebSocket. */
import { once } from "node:events";
import { WebSocket } from "ws";
import { DEFAULT_FRAME, POSE_TYPE, type PoseMessage, poseMessage, poseTopic } from "../files/ros-messages.js";
import type { Address } from "./address.js";
import { nowS, unixTimeS } from "./clock.js";
import { MAX_WAIT_S, type OpenDestination, type Setting, STAMPED_QUEUE } from "./destination.js";
import { completed } from "./kept-connection.js";
import { type Connect, Outbox } from "./outbox.js";

const DEFAULT_PORT = 9090;
const TOPIC = /^(\/[A-Za-z_]\w*)+$/;
/** A bridge that loses power closes nothing. One that has not answered a ping by the next is given up. */
const PING_MS = 5000;
/** The bridge has nothing to send but status messages. */
const MAX_INCOMING_BYTES = 65_536;
const CLOSE_TIMEOUT_MS = 500;

interface Publication {
  topic: string;
  msg: PoseMessage;
}

function connector(address: Address): Connect<Publication> {
  const { scheme, name, host, port = DEFAULT_PORT, path, user, password = "" } = address;
  const url = scheme === "rosbridge" ? `ws://${host.includes(":") ? `[${host}]` : host}:${port}${path}` : name;
  const auth = user && `${user}:${password}`;
  return async (session) => {
    const socket = new WebSocket(url, { auth, perMessageDeflate: false, maxPayload: MAX_INCOMING_BYTES });
    socket.on("error", session.fail).on("close", () => session.fail(new Error("the connection was closed")));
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

    const send = (message: object): Promise<void> => completed((done) => socket.send(JSON.stringify(message), done));
    const advertised = new Set<string>();
    return async (publications) => {
      for (const { topic, msg } of publications) {
        if (!advertised.has(topic)) await send({ op: "advertise", topic, type: POSE_TYPE });
        advertised.add(topic);
        await send({ op: "publish", topic, msg });
      }
    };
  };
}

export function prepareRosbridge(address: Address, { tags, warn }: Setting): OpenDestination {
  address.allowOptions("tag", "topic", "frame");
  const topic = address.text("topic");
  const tag = address.text("tag") ?? (topic !== undefined && tags?.length === 1 ? tags[0] : undefined);
  const frame = address.text("frame") ?? DEFAULT_FRAME;
  if (topic !== undefined && !TOPIC.test(topic)) throw address.mistake("topic must be a ROS name, such as /robot/pose");
  if (topic !== undefined && tag === undefined) throw address.mistake("a topic takes one tag; add &tag=ID to the URL");
  return () => {
    const outbox = new Outbox({ name: address.name, ...STAMPED_QUEUE, connect: connector(address), warn });
    return {
      outbox,
      sendFix(fix, measuredAtS) {
        if (tag !== undefined && fix.tag !== tag) return;
        const msg = poseMessage(fix, unixTimeS(measuredAtS), frame);
        outbox.push({ topic: topic ?? poseTopic(fix.tag), msg }, nowS() + MAX_WAIT_S);
      },
    };
  };
}
