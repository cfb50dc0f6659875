/** Writes ROS 2 bags. A topic is `{ name, type, definition, messages: [[recordedS, fields], …] }`. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import rosmsg from "@foxglove/rosmsg";
import { MessageWriter } from "@foxglove/rosmsg2-serialization";
import { McapWriter } from "@mcap/core";

const require = createRequire(import.meta.url);
export const zstd = require("@foxglove/wasm-zstd");

const part = (type, text) => `\n${"=".repeat(80)}\nMSG: ${type}\n${text.replaceAll(";", "\n")}`;
const PARTS = {
  "std_msgs/Header": "builtin_interfaces/Time stamp;string frame_id",
  "builtin_interfaces/Time": "int32 sec;uint32 nanosec",
  "geometry_msgs/Vector3": "float64 x;float64 y;float64 z",
  "geometry_msgs/Quaternion": "float64 x;float64 y;float64 z;float64 w",
};

/** Fields are separated by semicolons. */
export function define(fields, parts = {}) {
  const all = Object.entries({ ...parts, ...PARTS }).map(([type, text]) => part(type, text));
  return fields.replaceAll(";", "\n") + all.join("");
}

export const header = (timeS, frame = "") => ({
  stamp: { sec: Math.floor(timeS), nanosec: Math.round((timeS % 1) * 1e9) },
  frame_id: frame,
});

function inOrder(topics) {
  const all = topics.flatMap(({ definition, messages }, index) => {
    const writer = new MessageWriter(rosmsg.parse(definition, { ros2: true }));
    return messages.map(([timeS, fields]) => ({
      index,
      ns: BigInt(Math.round(timeS * 1e9)),
      data: writer.writeMessage(fields),
    }));
  });
  return all.sort((a, b) => Number(a.ns - b.ns));
}

export async function mcap(topics, { isCompressed = false, ...options } = {}) {
  await zstd.isLoaded;
  const pieces = [];
  let position = 0n;
  const write = async (bytes) => {
    position += BigInt(bytes.length);
    pieces.push(Buffer.from(bytes));
  };
  const compressChunk = isCompressed
    ? (data) => ({ compression: "zstd", compressedData: zstd.compress(data) })
    : undefined;
  const writer = new McapWriter({ writable: { position: () => position, write }, compressChunk, ...options });
  await writer.start({ profile: "ros2", library: "test" });
  const channels = [];
  for (const { name, type, definition } of topics) {
    const schemaId = await writer.registerSchema({ name: type, encoding: "ros2msg", data: Buffer.from(definition) });
    channels.push(await writer.registerChannel({ schemaId, topic: name, messageEncoding: "cdr", metadata: new Map() }));
  }
  for (const { index, ns, data } of inOrder(topics)) {
    await writer.addMessage({ channelId: channels[index], sequence: 0, logTime: ns, publishTime: ns, data });
  }
  await writer.end();
  return Buffer.concat(pieces);
}

/** With the tables of rosbag2. Humble's bags have no definitions. */
export async function db3(topics, { hasDefinitions = true, isCompressed = false } = {}) {
  await zstd.isLoaded;
  const wasmBinary = readFileSync(require.resolve("@foxglove/sql.js/dist/sql-wasm.wasm"));
  const database = new (await require("@foxglove/sql.js")({ wasmBinary })).Database();
  database.run(`
    pragma page_size = 512;
    create table topics(id integer primary key, name text, type text, serialization_format text);
    create table messages(id integer primary key, topic_id integer, timestamp integer, data blob);
    create index timestamp_idx on messages (timestamp asc);`);
  if (hasDefinitions)
    database.run("create table message_definitions(topic_type, encoding, encoded_message_definition)");
  for (const [index, { name, type, definition }] of topics.entries()) {
    database.run("insert into topics values (?, ?, ?, 'cdr')", [index + 1, name, type]);
    if (hasDefinitions) database.run("insert into message_definitions values (?, 'ros2msg', ?)", [type, definition]);
  }
  for (const { index, ns, data } of inOrder(topics)) {
    database.run(`insert into messages values (null, ?, ${ns}, ?)`, [
      index + 1,
      isCompressed ? zstd.compress(data) : data,
    ]);
  }
  const bytes = Buffer.from(database.export());
  database.close();
  return bytes;
}
