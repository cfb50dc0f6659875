/** A ROS 1 bag with the same messages as the MCAP one, after wiki.ros.org/Bags/Format/2.0. */
import { closeSync, openSync, writeSync } from "node:fs";
import type { Anchor } from "../../host/base/types.js";
import { DEFINITION, rangesAt, ROUND_NS } from "./bag.js";

const [MESSAGE, HEADER, INDEX, CHUNK, CHUNK_INFO, CONNECTION] = [2, 3, 4, 5, 6, 7];
const MAGIC = "#ROSBAG V2.0\n";
const HEADER_PADDING_BYTES = 4027;
/** About the 768 kB at which ROS's recorder ends a chunk. */
const ROUNDS_PER_CHUNK = 9000;

const u32 = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
const u64 = (value: number): Buffer => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
const sized = (...parts: Buffer[]): Buffer => Buffer.concat([u32(Buffer.concat(parts).length), ...parts]);

type Fields = Record<string, Buffer | string>;
const encode = (fields: Fields): Buffer =>
  sized(...Object.entries(fields).map(([name, value]) => sized(Buffer.from(`${name}=`), Buffer.from(value))));
const record = (op: number, fields: Fields, data: Buffer): Buffer =>
  Buffer.concat([encode({ op: Buffer.of(op), ...fields }), sized(data)]);

function timeOf(round: number): Buffer {
  const timeNs = round * Number(ROUND_NS);
  return u32(1 + Math.floor(timeNs / 1e9), timeNs % 1e9);
}

export function writeRos1Bag(path: string, anchors: readonly Anchor[], roundCount: number): void {
  const [topic, conn, ver] = ["/uwb", u32(0), u32(1)];
  const description = encode({ topic, type: "lab/Ranges", md5sum: "*", message_definition: DEFINITION });
  const connection = record(CONNECTION, { conn, topic }, description.subarray(4));
  const infos: Buffer[] = [];
  const header = (indexAt: number): Buffer => {
    const fields = { index_pos: u64(indexAt), conn_count: u32(1), chunk_count: u32(infos.length) };
    return Buffer.concat([Buffer.from(MAGIC), record(HEADER, fields, Buffer.alloc(HEADER_PADDING_BYTES, " "))]);
  };
  const fd = openSync(path, "w");
  let position = writeSync(fd, header(0));
  for (let first = 0; first < roundCount; first += ROUNDS_PER_CHUNK) {
    const count = Math.min(ROUNDS_PER_CHUNK, roundCount - first);
    const [records, index]: Buffer[][] = [[connection], []];
    let size = connection.length;
    for (let round = first; round < first + count; round++) {
      const data = Buffer.concat([
        u32(anchors.length),
        Buffer.from(Float32Array.from(rangesAt(anchors, round)).buffer),
      ]);
      const message = record(MESSAGE, { conn, time: timeOf(round) }, data);
      index.push(timeOf(round), u32(size));
      records.push(message);
      size += message.length;
    }
    const span = { start_time: timeOf(first), end_time: timeOf(first + count - 1) };
    infos.push(record(CHUNK_INFO, { ver, chunk_pos: u64(position), ...span, count: u32(1) }, u32(0, count)));
    position += writeSync(fd, record(CHUNK, { compression: "none", size: u32(size) }, Buffer.concat(records)));
    position += writeSync(fd, record(INDEX, { ver, conn, count: u32(count) }, Buffer.concat(index)));
  }
  writeSync(fd, Buffer.concat([connection, ...infos]));
  writeSync(fd, header(position), 0, undefined, 0);
  closeSync(fd);
}
