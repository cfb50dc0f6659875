/** A ROS 1 bag. */
import rosbag from "@foxglove/rosbag";
import { decompressors } from "./compression.js";
import { type Container, CutShort } from "./container.js";
import { MAGICS } from "./kind.js";
import { ChunkReader } from "./ros1-chunks.js";

/** A recorder's threads may store two messages this far out of order. */
const MAX_OVERLAP_S = 0.01;

const toSeconds = ({ sec, nsec }: { sec: number; nsec: number }): number => sec + nsec / 1e9;

export const readRos1: Container = async function* (file, selection) {
  const decompress = await decompressors("lz4", "bz2");
  const filelike = { size: () => file.size, read: async (offset: number, length: number) => file.read(offset, length) };
  const bag = new rosbag.Bag(filelike, { decompress, parse: false });
  const isIndexed = async (): Promise<boolean> => {
    // Until a recorder closes its bag, the header points to no index.
    if ((await bag.reader.readHeader()).indexPosition === 0) return false;
    await bag.open();
    return (bag.header?.indexPosition ?? 0) <= file.size;
  };
  const chunks = new ChunkReader(file, selection, decompress);
  if (!(await isIndexed().catch(() => false))) {
    // Foxglove's reader cannot open a bag that has lost its index.
    yield* chunks.read(MAGICS.ros1.length);
    throw new CutShort();
  }

  for (const [id, { topic, type = "", messageDefinition }] of bag.connections)
    chunks.addConnection(id, topic, type, messageDefinition);
  selection.onAllKnown?.();
  const wanted = bag.chunkInfos.filter(({ connections }) => connections.some(({ conn }) => chunks.topics.get(conn)));
  const isInOrder = wanted
    .slice(1)
    .every(({ startTime }, at) => toSeconds(startTime) >= toSeconds(wanted[at].endTime) - MAX_OVERLAP_S);
  if (isInOrder) {
    // The library's iterator makes objects for a whole chunk at once, and so needs a third more memory for a long bag.
    for (const { chunkPosition } of wanted) yield* chunks.read(chunkPosition, 1);
    return;
  }
  const topics = [...chunks.topics.values()].flatMap((topic) => topic?.name ?? []);
  for await (const { connectionId, timestamp, data } of bag.messageIterator({ topics, start: { sec: 0, nsec: 0 } })) {
    const topic = chunks.topics.get(connectionId);
    if (topic) yield { topic, recordedS: toSeconds(timestamp), data };
  }
};
