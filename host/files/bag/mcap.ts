/** An MCAP file of ROS 2 or ROS 1 messages. */
import { McapIndexedReader, McapStreamReader, type McapTypes, Opcode } from "@mcap/core";
import { decompressors } from "./compression.js";
import { type BagFile, type Container, CutShort, type Topic } from "./container.js";
import { topicOf } from "./definitions.js";
import { MAGICS } from "./kind.js";
import { ros2TopicOf } from "./ros2-topic.js";

/** A record starts with its kind and its length. */
const RECORD_HEAD_BYTES = 9;
/** A chunk starts with two times, a size and a checksum. Its compression's name and its records' length follow. */
const CHUNK_HEAD_BYTES = 28;

async function topicOfChannel(
  channel: McapTypes.Channel,
  schema: McapTypes.Schema | undefined,
  path: string,
): Promise<Topic> {
  const { name: type = "unknown", encoding = channel.messageEncoding, data = new Uint8Array() } = schema ?? {};
  const text = Buffer.from(data).toString();
  return channel.messageEncoding === "cdr"
    ? ros2TopicOf(channel.topic, type, { encoding, text }, path)
    : topicOf(channel.topic, type, encoding, text);
}

/** The file a record at a time. Of a plain chunk that is cut short, it gives the records inside. */
function* pieces(file: BagFile): Generator<Buffer> {
  yield file.read(0, MAGICS.mcap.length);
  for (let at = MAGICS.mcap.length; at < file.size;) {
    const head = file.read(at, RECORD_HEAD_BYTES + CHUNK_HEAD_BYTES + 4);
    if (head.length < RECORD_HEAD_BYTES) return yield head;
    // Zeros are what a power cut leaves at a file's end.
    if (head[0] === 0) return;
    const length = RECORD_HEAD_BYTES + Number(head.readBigUInt64LE(1));
    if (at + length <= file.size) {
      yield file.read(at, length);
      at += length;
    } else if (head[0] === Opcode.CHUNK && head.readUInt32LE(head.length - 4) === 0) at += head.length + 8;
    else return;
  }
}

export const readMcap: Container = async function* (file, selection) {
  const decompressHandlers = await decompressors("lz4", "zstd");
  const wanted = new Map<number, Topic | undefined>();
  async function addChannel(channel: McapTypes.Channel, schemas: ReadonlyMap<number, McapTypes.Schema>): Promise<void> {
    if (wanted.has(channel.id)) return;
    const topic = await topicOfChannel(channel, schemas.get(channel.schemaId), file.path);
    wanted.set(channel.id, selection.wants(topic) ? topic : undefined);
  }

  const readable = {
    size: async () => BigInt(file.size),
    read: async (offset: bigint, size: bigint) => file.read(Number(offset), Number(size)),
  };
  const indexed = await McapIndexedReader.Initialize({ readable, decompressHandlers }).catch(() => undefined);
  if (
    indexed?.channelsById.size &&
    indexed.chunkIndexes.some(({ messageIndexOffsets }) => messageIndexOffsets.size > 0)
  ) {
    for (const channel of indexed.channelsById.values()) await addChannel(channel, indexed.schemasById);
    selection.onAllKnown?.();
    const topics = [...wanted.values()].flatMap((topic) => topic?.name ?? []);
    for await (const { channelId, logTime, data } of topics.length > 0 ? indexed.readMessages({ topics }) : []) {
      const topic = wanted.get(channelId);
      if (topic) yield { topic, recordedS: Number(logTime) / 1e9, data };
    }
    return;
  }

  const stream = new McapStreamReader({ decompressHandlers });
  const schemas = new Map<number, McapTypes.Schema>();
  for (const piece of pieces(file)) {
    stream.append(piece);
    for (let record; (record = stream.nextRecord());) {
      if (record.type === "Schema") schemas.set(record.id, record);
      else if (record.type === "Channel") await addChannel(record, schemas);
      else if (record.type === "Message") {
        const topic = wanted.get(record.channelId);
        if (topic) yield { topic, recordedS: Number(record.logTime) / 1e9, data: record.data };
      }
    }
  }
  if (!stream.done()) throw new CutShort();
};
