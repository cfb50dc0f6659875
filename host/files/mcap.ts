/** Positions as an indexed MCAP file of the `ros2` profile, with a topic for each tag. */
import { McapWriter } from "@mcap/core";
import { InputError } from "../base/errors.js";
import type { Writer } from "./output.js";
import type { PositionsFile } from "./writers.js";
import { DEFAULT_FRAME, POSE_DEFINITION, POSE_TYPE, poseMessage, poseTopic, toCdr } from "./ros-messages.js";

const MAX_ROS_TIME_S = 2 ** 31 - 1;

export async function mcapWriter(output: Writer): Promise<PositionsFile> {
  let position = 0n;
  // Held until the next fixes, so that a job that fails before its first position writes nothing.
  const unwritten: Uint8Array[] = [];
  const flush = async (): Promise<void> => {
    if (unwritten.length > 0) await output.write(Buffer.concat(unwritten.splice(0)));
  };
  const writer = new McapWriter({
    writable: {
      position: () => position,
      async write(bytes) {
        position += BigInt(bytes.length);
        unwritten.push(Buffer.from(bytes));
      },
    },
  });
  await writer.start({ profile: "ros2", library: "uwbloc" });
  const data = Buffer.from(POSE_DEFINITION);
  const schemaId = await writer.registerSchema({ name: POSE_TYPE, encoding: "ros2msg", data });
  const channels = new Map<string, { id: number; count: number }>();

  async function addChannel(tag: string): Promise<{ id: number; count: number }> {
    const metadata = new Map([["offered_qos_profiles", ""]]);
    const id = await writer.registerChannel({ schemaId, topic: poseTopic(tag), messageEncoding: "cdr", metadata });
    const channel = { id, count: 0 };
    channels.set(tag, channel);
    return channel;
  }

  return {
    async write(fixes) {
      for (const fix of fixes) {
        if (fix.timeS < 0 || fix.timeS > MAX_ROS_TIME_S) {
          throw new InputError(`ROS times run from 0 to ${MAX_ROS_TIME_S} s, so MCAP cannot hold ${fix.timeS} s`);
        }
        const channel = channels.get(fix.tag) ?? (await addChannel(fix.tag));
        const message = poseMessage(fix, fix.timeS, DEFAULT_FRAME);
        const { sec, nanosec } = message.header.stamp;
        const logTime = BigInt(sec) * 1_000_000_000n + BigInt(nanosec);
        const sequence = channel.count++;
        await writer.addMessage({
          channelId: channel.id,
          sequence,
          logTime,
          publishTime: logTime,
          data: toCdr(message),
        });
      }
      await flush();
    },
    async end() {
      await writer.end();
      await flush();
    },
  };
}
