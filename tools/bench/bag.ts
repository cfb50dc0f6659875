/** An MCAP bag of one tag that flies in a circle, with an array of ranges in each message. */
import { closeSync, openSync, writeSync } from "node:fs";
import rosmsg from "@foxglove/rosmsg";
import { MessageWriter } from "@foxglove/rosmsg2-serialization";
import { McapWriter } from "@mcap/core";
import { distanceM } from "../../host/base/numbers.js";
import type { Anchor } from "../../host/base/types.js";

export const DEFINITION = "float32[] ranges";
export const ROUND_NS = 20_000_000n;

export function rangesAt(anchors: readonly Anchor[], round: number): number[] {
  const tag = { xM: 4 + 2 * Math.cos(round / 100), yM: 3 + 2 * Math.sin(round / 100), zM: 1.5 };
  return anchors.map((anchor) => distanceM(anchor, tag));
}

export async function writeBag(path: string, anchors: readonly Anchor[], roundCount: number): Promise<void> {
  const fd = openSync(path, "w");
  let position = 0n;
  const write = async (bytes: Uint8Array): Promise<void> => void (position += BigInt(writeSync(fd, bytes)));
  const writer = new McapWriter({ writable: { position: () => position, write } });
  await writer.start({ profile: "ros2", library: "uwbloc" });
  const schemaId = await writer.registerSchema({
    name: "lab/msg/Ranges",
    encoding: "ros2msg",
    data: Buffer.from(DEFINITION),
  });
  const channelId = await writer.registerChannel({
    schemaId,
    topic: "/uwb",
    messageEncoding: "cdr",
    metadata: new Map(),
  });
  const encoder = new MessageWriter(rosmsg.parse(DEFINITION, { ros2: true }));
  for (let round = 0; round < roundCount; round++) {
    const data = encoder.writeMessage({ ranges: rangesAt(anchors, round) });
    const logTime = BigInt(round) * ROUND_NS;
    await writer.addMessage({ channelId, sequence: round, logTime, publishTime: logTime, data });
  }
  await writer.end();
  closeSync(fd);
}
