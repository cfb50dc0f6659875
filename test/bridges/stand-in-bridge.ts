/** A stand-in for rosbridge, on loopback. Like the real one, it refuses in silence. */
import { once } from "node:events";
import { WebSocketServer } from "ws";

/** `types` are those of the topics that exist already. */
export async function standInBridge(onTestFinished, { ros = 2, types = {} } = {}) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  onTestFinished(() => void (server.close() ?? server.clients.forEach((socket) => socket.terminate())));
  const bridge = {
    server,
    heard: [],
    published: [],
    on: (topic) => bridge.published.filter((each) => each.topic === topic).map(({ msg }) => msg),
    publish(topic, msg) {
      for (const socket of server.clients) {
        if (socket.topics.has(topic)) socket.send(JSON.stringify({ op: "publish", topic, msg }));
      }
    },
  };
  server.on("connection", (socket) => {
    const advertised = new Set();
    socket.topics = new Set();
    socket.on("message", (text) => {
      const operation = JSON.parse(text);
      const { op, topic, type = types[topic], msg } = operation;
      bridge.heard.push(operation);
      if (op === "unsubscribe") socket.topics.delete(topic);
      if (op === "publish" && advertised.has(topic)) {
        bridge.published.push({ topic, msg });
        bridge.publish(topic, msg);
      }
      if (!type || (ros === 1 && type.includes("/msg/")) || (types[topic] ??= type) !== type) return;
      if (op === "advertise") advertised.add(topic);
      if (op === "subscribe") socket.topics.add(topic);
    });
  });
  await once(server, "listening");
  return Object.assign(bridge, { types, url: `rosbridge://127.0.0.1:${server.address().port}` });
}
