/** A ROS 1 bag that was cut short. It has no index, without which Foxglove's reader cannot open it. */
import type { Decompress } from "./compression.js";
import { type BagFile, CutShort, type RawMessage, type Selection, type Topic } from "./container.js";
import { topicOf } from "./definitions.js";
import { MAGICS } from "./kind.js";

const [MESSAGE, CHUNK, CONNECTION] = [2, 5, 7];

type Read = (offset: number, length: number) => Buffer;

/** A run of `name=value`, each behind its length. */
function parseFields(bytes: Buffer): Record<string, Buffer> {
  const fields: Record<string, Buffer> = Object.create(null);
  for (let at = 0; at < bytes.length; at += 4 + bytes.readUInt32LE(at)) {
    const field = bytes.subarray(at + 4, at + 4 + bytes.readUInt32LE(at));
    const equals = field.indexOf("=");
    if (equals < 0) throw new Error("a record's header is damaged");
    fields[field.toString("latin1", 0, equals)] = field.subarray(equals + 1);
  }
  return fields;
}

export function* scanRos1(
  file: BagFile,
  selection: Selection,
  decompress: Record<string, Decompress>,
): Generator<RawMessage> {
  const topics = new Map<number, Topic | undefined>();

  function* scan(read: Read, start: number, end: number): Generator<RawMessage> {
    for (let at = start; at + 4 <= end;) {
      const dataAt = at + 8 + read(at, 4).readUInt32LE();
      // Zeros are what a power cut leaves at a file's end.
      if (dataAt > end || dataAt === at + 8) return;
      const header = parseFields(read(at + 4, dataAt - at - 8));
      const [op, length] = [header.op[0], read(dataAt - 4, 4).readUInt32LE()];
      // A plain chunk is only more records, so one that is unfinished still gives its messages.
      at = op === CHUNK && `${header.compression}` === "none" ? dataAt : dataAt + length;
      if (at > end || (op === CHUNK && length === 0 && `${header.compression}` !== "none")) return;
      if (op === CHUNK && at > dataAt) {
        const chunk = Buffer.from(
          decompress[`${header.compression}`](read(dataAt, length), header.size.readUInt32LE()),
        );
        yield* scan((offset, length) => chunk.subarray(offset, offset + length), 0, chunk.length);
      } else if (op === CONNECTION && !topics.has(header.conn.readUInt32LE())) {
        const { type, message_definition: definition } = parseFields(read(dataAt, length));
        const topic = topicOf(`${header.topic}`, `${type}`, "ros1msg", `${definition}`);
        topics.set(header.conn.readUInt32LE(), selection.wants(topic) ? topic : undefined);
      } else if (op === MESSAGE) {
        const topic = topics.get(header.conn.readUInt32LE());
        const recordedS = header.time.readUInt32LE(0) + header.time.readUInt32LE(4) / 1e9;
        if (topic) yield { topic, recordedS, data: read(dataAt, length) };
      }
    }
  }

  yield* scan((offset, length) => file.read(offset, length), MAGICS.ros1.length, file.size);
  throw new CutShort();
}
