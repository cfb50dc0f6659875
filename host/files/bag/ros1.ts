/** A ROS 1 bag. */
import rosbag from "@foxglove/rosbag";
import { decompressors } from "./compression.js";
import type { Container, Topic } from "./container.js";
import { topicOf } from "./definitions.js";
import { scanRos1 } from "./ros1-scan.js";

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
  if (!(await isIndexed().catch(() => false))) return yield* scanRos1(file, selection, decompress);

  const wanted = new Map<number, Topic>();
  for (const [id, { topic: name, type = "", messageDefinition }] of bag.connections) {
    const topic = topicOf(name, type, "ros1msg", messageDefinition);
    if (selection.wants(topic)) wanted.set(id, topic);
  }
  selection.onAllKnown?.();
  if (wanted.size === 0) return;
  const topics = [...wanted.values()].map(({ name }) => name);
  for await (const { connectionId, timestamp, data } of bag.messageIterator({ topics, start: { sec: 0, nsec: 0 } })) {
    const topic = wanted.get(connectionId);
    if (topic) yield { topic, recordedS: timestamp.sec + timestamp.nsec / 1e9, data };
  }
};
