/** The samples of an IMU or of an altitude sensor in a ROS bag. */
import { ANY_TAG } from "../../base/readings.js";
import type { Sample, Warn } from "../../base/types.js";
import { findSensorForm, type SensorForm } from "../ros/samples.js";
import { quote } from "../table/mistake.js";
import { askForTopic, BagOrder, readMessages, surveyTopics } from "./bag.js";
import type { Topic } from "./container.js";

const NOUNS = { imu: "an IMU", altitude: "an altitude sensor" };

/** Each of `choices` is a topic, or `TAG=TOPIC`. With none, the bag must have just one topic of the sensor. */
export async function* readBagSamples(
  path: string,
  sensor: Sample["sensor"],
  choices: readonly string[] = [],
  warn: Warn,
): AsyncGenerator<Sample[]> {
  const tags = new Map(
    choices.map((choice) => [
      choice.slice(choice.indexOf("=") + 1),
      choice.includes("=") ? choice.split("=")[0] : ANY_TAG,
    ]),
  );
  const formOf = (topic: Topic): SensorForm | undefined =>
    tags.size === 0 || tags.has(topic.name) ? findSensorForm(sensor, topic, tags.size > 0) : undefined;
  const all = await surveyTopics(
    path,
    (topic) => formOf(topic) !== undefined,
    (fields, topic) => [formOf(topic)?.reader()(fields) ?? []].flat(),
  );
  const usable = all.filter(({ found }) => found.length > 0);
  const flag = `--${sensor}-topic`;
  const absent = [...tags.keys()].find((name) => !usable.some((topic) => topic.name === name));
  if (absent !== undefined || usable.length === 0) {
    const where = absent === undefined ? "" : ` in a topic ${quote(absent)}`;
    throw askForTopic(`${path} has no readings of ${NOUNS[sensor]}${where}; ${flag} chooses one of its topics:`, all);
  }
  if (usable.length > new Set(tags.values()).size && usable.length > 1) {
    throw askForTopic(
      `${path} has several topics of ${NOUNS[sensor]}; choose with ${flag} TOPIC, or ${flag} TAG=TOPIC for each tag:`,
      usable,
    );
  }
  if (tags.size === 0)
    warn({
      code: "assumed-topic",
      message: `${path}: the readings of ${NOUNS[sensor]} are taken from ${usable[0].name}`,
    });

  const readers = new Map(usable.map((topic) => [topic.name, formOf(topic)?.reader()]));
  const order = new BagOrder(path, warn);
  for await (const messages of readMessages(path, [...readers.keys()], warn)) {
    yield messages.flatMap(({ topic, fields, timeS: stampS }) => {
      const tag = tags.get(topic.name) ?? ANY_TAG;
      const [values, timeS] = [readers.get(topic.name)?.(fields), order.timeS(tag, stampS)];
      return values && timeS !== undefined ? { ...values, timeS, tag } : [];
    });
  }
}
