/** Positions as an indexed MCAP file of the `ros2` profile, with topics for each tag and one for the anchors. */
import { parse } from "@foxglove/rosmsg";
import { MessageWriter } from "@foxglove/rosmsg2-serialization";
import { McapWriter } from "@mcap/core";
import { InputError } from "../base/errors.js";
import type { Anchor } from "../base/types.js";
import type { Writer } from "./output.js";
import type { PositionsFile } from "./writers.js";
import { definitionOf } from "./ros/definitions.js";
import {
  ANCHORS_MESSAGE,
  DEFAULT_FRAME,
  FIX_MESSAGES,
  type FixMessage,
  headerAt,
  type MessageName,
  type RosType,
  typeName,
} from "./ros/messages.js";

const MAX_ROS_TIME_S = 2 ** 31 - 1;

interface Schema {
  id: number;
  encoder: MessageWriter;
}

export async function mcapWriter(
  output: Writer,
  anchors: readonly Anchor[] = [],
  rosMessages: readonly MessageName[] = ["pose"],
): Promise<PositionsFile> {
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
  const schemas = new Map<RosType, Schema>();
  const channels = new Map<string, { id: number; count: number }>();

  async function addSchema(type: RosType): Promise<Schema> {
    const definition = definitionOf(type);
    const id = await writer.registerSchema({
      name: typeName(type, 2),
      encoding: "ros2msg",
      data: Buffer.from(definition),
    });
    const schema = { id, encoder: new MessageWriter(parse(definition, { ros2: true })) };
    schemas.set(type, schema);
    return schema;
  }

  async function addChannel(topic: string, schemaId: number): Promise<{ id: number; count: number }> {
    const metadata = new Map([["offered_qos_profiles", ""]]);
    const channel = {
      id: await writer.registerChannel({ schemaId, topic, messageEncoding: "cdr", metadata }),
      count: 0,
    };
    channels.set(topic, channel);
    return channel;
  }

  async function add(topic: string, type: RosType, logTime: bigint, message: object): Promise<void> {
    const schema = schemas.get(type) ?? (await addSchema(type));
    const channel = channels.get(topic) ?? (await addChannel(topic, schema.id));
    const data = schema.encoder.writeMessage(message);
    await writer.addMessage({ channelId: channel.id, sequence: channel.count++, logTime, publishTime: logTime, data });
  }

  const kinds: FixMessage[] = rosMessages.map((name) => FIX_MESSAGES[name]);
  let anchorsDueS = anchors.length > 0 ? -Infinity : Infinity;
  return {
    async write(fixes) {
      for (const fix of fixes) {
        if (fix.timeS < 0 || fix.timeS > MAX_ROS_TIME_S) {
          throw new InputError(`ROS times run from 0 to ${MAX_ROS_TIME_S} s, so MCAP cannot hold ${fix.timeS} s`);
        }
        const header = headerAt(fix.timeS, DEFAULT_FRAME, 2);
        const logTime = BigInt(Math.round(fix.timeS * 1e6)) * 1000n;
        for (const kind of kinds) await add(kind.topic(fix.tag), kind.type, logTime, kind.of(fix, header));
        if (fix.timeS < anchorsDueS) continue;
        anchorsDueS = fix.timeS + ANCHORS_MESSAGE.everyS;
        await add(ANCHORS_MESSAGE.topic, ANCHORS_MESSAGE.type, logTime, ANCHORS_MESSAGE.of(anchors, header));
      }
      await flush();
    },
    async end() {
      await writer.end();
      await flush();
    },
  };
}
