/** A ROS 1 bag's chunks of messages, read with no help from its index. */
import type { Decompress } from "./compression.js";
import type { BagFile, RawMessage, Selection, Topic } from "./container.js";
import { topicOf } from "./definitions.js";

const [MESSAGE, CHUNK, CONNECTION] = [2, 5, 7];

type Read = (offset: number, length: number) => Buffer;

/** A run of `name=value`, each behind its length. */
function parseFields(bytes: Buffer): Record<string, Buffer> {
  const fields: Record<string, Buffer> = {};
  for (let at = 0; at < bytes.length; at += 4 + bytes.readUInt32LE(at)) {
    const [equals, end] = [bytes.indexOf("=", at + 4), at + 4 + bytes.readUInt32LE(at)];
    if (equals < 0 || equals >= end) throw new Error("a record's header is damaged");
    fields[bytes.toString("latin1", at + 4, equals)] = bytes.subarray(equals + 1, end);
  }
  return fields;
}

/** Each record whose header is whole. Its data may reach beyond `end`. */
function* records(
  read: Read,
  start: number,
  end: number,
): Generator<{ header: Record<string, Buffer>; dataAt: number; length: number }> {
  for (let at = start; at + 4 <= end;) {
    const dataAt = at + 8 + read(at, 4).readUInt32LE();
    // Zeros are what a power cut leaves at a file's end.
    if (dataAt > end || dataAt === at + 8) return;
    const length = read(dataAt - 4, 4).readUInt32LE();
    yield { header: parseFields(read(at + 4, dataAt - at - 8)), dataAt, length };
    at = dataAt + length;
  }
}

export class ChunkReader {
  /** By connection. A topic that is not wanted is `undefined`. */
  readonly topics = new Map<number, Topic | undefined>();

  constructor(
    private readonly file: BagFile,
    private readonly selection: Selection,
    private readonly decompress: Record<string, Decompress>,
  ) {}

  addConnection(id: number, name: string, type: string, definition: string): void {
    if (this.topics.has(id)) return;
    const topic = topicOf(name, type, "ros1msg", definition);
    this.topics.set(id, this.selection.wants(topic) ? topic : undefined);
  }

  /** The messages of the first `count` chunks from that place on. */
  *read(start: number, count = Infinity): Generator<RawMessage> {
    const { file } = this;
    for (const { header, dataAt, length } of records((at, length) => file.read(at, length), start, file.size)) {
      if (header.op[0] !== CHUNK) continue;
      // The chunk that a recorder was still writing has no length. Unless it is compressed, it is readable so far.
      const isWhole = length > 0 && dataAt + length <= file.size;
      if (`${header.compression}` === "none") yield* this.#messages(file.read(dataAt, length || file.size));
      else if (isWhole) {
        const bytes = this.decompress[`${header.compression}`](file.read(dataAt, length), header.size.readUInt32LE());
        yield* this.#messages(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
      }
      if (!isWhole || --count === 0) return;
    }
  }

  /** In order of time. Only numbers are kept meanwhile, which leave the garbage collector nothing to do. */
  *#messages(chunk: Buffer): Generator<RawMessage> {
    const read: Read = (at, length) => chunk.subarray(at, at + length);
    const [timesS, ids, starts, lengths]: number[][] = [[], [], [], []];
    let damage: unknown;
    try {
      for (const { header, dataAt, length } of records(read, 0, chunk.length)) {
        if (dataAt + length > chunk.length) break;
        if (header.op[0] === CONNECTION) {
          const { type, message_definition: definition } = parseFields(read(dataAt, length));
          this.addConnection(header.conn.readUInt32LE(), `${header.topic}`, `${type}`, `${definition}`);
        } else if (header.op[0] === MESSAGE && this.topics.get(header.conn.readUInt32LE())) {
          timesS.push(header.time.readUInt32LE(0) + header.time.readUInt32LE(4) / 1e9);
          ids.push(header.conn.readUInt32LE());
          starts.push(dataAt);
          lengths.push(length);
        }
      }
    } catch (error) {
      damage = error;
    }
    for (const at of [...timesS.keys()].sort((a, b) => timesS[a] - timesS[b])) {
      yield { topic: this.topics.get(ids[at]) as Topic, recordedS: timesS[at], data: read(starts[at], lengths[at]) };
    }
    if (damage) throw damage;
  }
}
