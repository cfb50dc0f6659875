/** Turns a message's definition into a topic that can be decoded. */
import rosmsg from "@foxglove/rosmsg";
import { MessageReader as Ros1Reader } from "@foxglove/rosmsg-serialization";
import { MessageReader as Ros2Reader } from "@foxglove/rosmsg2-serialization";
import type { Fields } from "../message-ranges.js";
import type { Topic } from "./container.js";

export type Definitions = ReturnType<typeof rosmsg.parse>;

/** Deeper than any real message, and an end to one that contains itself. */
const MAX_DEPTH = 6;
const MAX_FIELDS = 2000;
/** CDR may pad a message to a multiple of four bytes. */
const MAX_PADDING_BYTES = 3;

export const shortType = (type: string): string => type.replace("/msg/", "/");

function listFields(definitions: Definitions): string[] {
  const paths: string[] = [];
  function add(definition: Definitions[number] | undefined, path: string, depth: number): void {
    for (const { name, type, isComplex, isConstant } of definition?.definitions ?? []) {
      if (isConstant || paths.length >= MAX_FIELDS) continue;
      if (!isComplex || depth === MAX_DEPTH) paths.push(path + name);
      else
        add(
          definitions.find((other) => other.name === type),
          `${path}${name}.`,
          depth + 1,
        );
    }
  }
  add(definitions[0], "", 0);
  return paths;
}

/** With `isAssumed`, the definitions are not the bag's own, so each message must fit them to the byte. */
export function ros2Topic(name: string, type: string, definitions: Definitions, isAssumed = false): Topic {
  const reader = new Ros2Reader<Fields>(definitions);
  function decode(data: Uint8Array): Fields {
    const fields = reader.readMessage(data);
    if (isAssumed && data.length - reader.lastReadByteLength() > MAX_PADDING_BYTES) {
      throw new Error("it is longer than its definition says");
    }
    return fields;
  }
  return { name, type: shortType(type), fields: listFields(definitions), decode };
}

/** One odd type must not hide a bag's other topics, so a definition that cannot be used gives a topic with a `problem`. */
export function topicOf(name: string, type: string, encoding: string, text: string): Topic {
  const undecodable = (problem: string): Topic => ({ name, type: shortType(type), fields: [], problem });
  if (encoding !== "ros1msg" && encoding !== "ros2msg")
    return undecodable(`its definition is in ${encoding}, which is not read`);
  try {
    const definitions = rosmsg.parse(text, { ros2: encoding === "ros2msg" });
    if (encoding === "ros2msg") return ros2Topic(name, type, definitions);
    let reader: Ros1Reader | undefined;
    const decode = (data: Uint8Array): Fields => (reader ??= new Ros1Reader(definitions)).readMessage(data);
    return { name, type, fields: listFields(definitions), decode };
  } catch {
    return undecodable("its definition cannot be read");
  }
}
