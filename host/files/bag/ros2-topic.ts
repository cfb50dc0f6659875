import type { Topic } from "./container.js";
import { topicOf } from "./definitions.js";

/** By the definition in the bag or, where that has none that can be used, by one from elsewhere. */
export async function ros2TopicOf(
  name: string,
  type: string,
  definition: { encoding: string; text: string },
  bagPath: string,
): Promise<Topic> {
  const own = definition.text === "" ? undefined : topicOf(name, type, definition.encoding, definition.text);
  return own?.decode ? own : (await import("./missing-definitions.js")).topicWithoutDefinition(name, type, bagPath);
}
