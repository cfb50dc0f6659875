/** The topics and messages of a ROS bag of any kind, streamed. See docs/use/ros-bags.md. */
import { statSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import type { Warn } from "../../base/types.js";
import { describeForeign } from "../describe.js";
import { fileError, inputName, STANDARD_STREAM } from "../input.js";
import { type Fields, isFields } from "../message-ranges.js";
import { quote } from "../table/mistake.js";
import { decompressors, zstdContentSize } from "./compression.js";
import { BagFile, type Container, CutShort, type RawMessage, type Selection, type Topic } from "./container.js";
import { type BagKind, bagKind, filesOfBagFolder } from "./kind.js";

export interface Message {
  topic: Topic;
  timeS: number;
  fields: Fields;
}

/** A topic, with what `look` found in its first messages. */
export interface Surveyed<Found> extends Topic {
  found: Found[];
}

const CONTAINERS: Record<BagKind, () => Promise<Container>> = {
  ros1: async () => (await import("./ros1.js")).readRos1,
  mcap: async () => (await import("./mcap.js")).readMcap,
  db3: async () => (await import("./db3.js")).readDb3,
};
const SIGNATURE_BYTES = 16;
/** Few enough to be gone before the garbage collector would move them to its old space. */
const BATCH_MESSAGES = 64;
/** Enough for every anchor to have had its turn. */
const SURVEY_MESSAGES = 100;
/** A stamp that is further than this from the time of recording is on a clock of its own. */
const MAX_LATENCY_S = 0.5;
const MAX_LISTED_FIELDS = 16;

/** Returns what is wrong with the file, if it could not be read to its end. */
async function* readFile(path: string, selection: Selection): AsyncGenerator<RawMessage, string | undefined> {
  let file: BagFile | undefined;
  try {
    if (path === STANDARD_STREAM || !statSync(path).isFile()) {
      throw new InputError(`${inputName(path)} is a ROS bag, which cannot come through a pipe; name its file`);
    }
    file = new BagFile(path);
    const head = file.read(0, SIGNATURE_BYTES);
    const kind = bagKind(head);
    if (!kind) throw new InputError(`${path} ${describeForeign(head) ?? "is not a ROS bag"}`);
    yield* (await CONTAINERS[kind]())(file, selection);
    return undefined;
  } catch (error) {
    const refusal = (error as NodeJS.ErrnoException).syscall ? fileError(error, "read", path) : error;
    if (refusal instanceof InputError) throw refusal;
    return error instanceof CutShort
      ? `is cut short${error.message && ` (${error.message})`}`
      : `is damaged (${quote(`${(error as Error).message}`)})`;
  } finally {
    file?.close();
  }
}

const filesOf = (path: string): string[] => (filesOfBagFolder(path).length > 0 ? filesOfBagFolder(path) : [path]);

/** `undefined` for a message that does not fit its definition. */
async function decode({ topic, data }: RawMessage): Promise<Fields | undefined> {
  try {
    const size = zstdContentSize(data);
    return topic.decode?.(size === undefined ? data : (await decompressors("zstd")).zstd(data, size));
  } catch {
    return undefined;
  }
}

/** Lists every topic, and looks into the first messages of those that `isCandidate` picks. */
export async function surveyTopics<Found>(
  path: string,
  isCandidate: (topic: Topic) => boolean,
  look: (fields: Fields, topic: Topic) => Found[],
): Promise<Surveyed<Found>[]> {
  const topics = new Map<string, Surveyed<Found> & { messagesLeft: number }>();
  let fault: string | undefined;
  for (const file of filesOf(path)) {
    let areAllKnown = false;
    const isDone = (): boolean => areAllKnown && [...topics.values()].every(({ messagesLeft }) => messagesLeft === 0);
    function wants(topic: Topic): boolean {
      const messagesLeft = topic.decode && isCandidate(topic) ? SURVEY_MESSAGES : 0;
      if (!topics.has(topic.name)) topics.set(topic.name, { ...topic, found: [], messagesLeft });
      return topics.get(topic.name)?.messagesLeft !== 0;
    }
    async function* messages(): AsyncGenerator<RawMessage> {
      fault = (yield* readFile(file, { wants, onAllKnown: () => (areAllKnown = true) })) ?? fault;
    }
    for await (const raw of messages()) {
      const topic = topics.get(raw.topic.name);
      if (!topic?.messagesLeft) continue;
      const fields = await decode(raw);
      if (!fields) topic.problem = "its messages do not fit its definition";
      const found = fields ? look(fields, raw.topic) : [];
      topic.found.push(...found);
      if (found.length > 0 && --topic.messagesLeft === 0 && isDone()) break;
    }
  }
  if (topics.size === 0)
    throw new InputError(`${path} ${fault ? `${fault} before its first whole topic` : "is a bag with no topics"}`);
  if (fault && ![...topics.values()].some(({ found }) => found.length > 0)) {
    throw askForTopic(`${path} ${fault}, and nothing of use was found before that. Its topics are:`, [
      ...topics.values(),
    ]);
  }
  return [...topics.values()];
}

/** The time of the measurement, from the message's header or from that of its first transform. */
function stampS(fields: Fields): number {
  const { header } = Array.isArray(fields.transforms) ? (fields.transforms[0] ?? {}) : fields;
  const stamp = isFields(header) ? header.stamp : fields.stamp;
  return isFields(stamp) ? Number(stamp.sec) + Number(stamp.nsec ?? stamp.nanosec) / 1e9 : NaN;
}

/**
 * Times are on the recorder's clock, the one clock that all topics share. A topic whose first stamp is on that clock
 * is timed by its stamps, which the journey to the recorder has not delayed.
 */
export async function* readMessages(path: string, names: readonly string[], warn: Warn): AsyncGenerator<Message[]> {
  const isStamped = new Map<string, boolean>();
  let batch: Message[] = [];
  let undecodedCount = 0;
  async function* messages(): AsyncGenerator<RawMessage> {
    for (const file of filesOf(path)) {
      const fault = yield* readFile(file, { wants: ({ name }) => names.includes(name) });
      if (fault) warn({ code: "bag-cut", message: `${file} ${fault}; the messages before that were read` });
    }
  }
  for await (const raw of messages()) {
    const { topic, recordedS } = raw;
    const fields = await decode(raw);
    if (!fields) {
      undecodedCount++;
      continue;
    }
    const stampedS = stampS(fields);
    const isNear = Math.abs(stampedS - recordedS) <= MAX_LATENCY_S;
    if (!isStamped.has(topic.name)) isStamped.set(topic.name, isNear);
    if (
      batch.push({ topic, timeS: isNear && isStamped.get(topic.name) ? stampedS : recordedS, fields }) < BATCH_MESSAGES
    )
      continue;
    yield batch;
    batch = [];
  }
  yield batch;
  if (undecodedCount > 0)
    warn({ code: "bag-damaged", message: `${path}: left out ${undecodedCount} damaged messages` });
}

/** Keeps each tag's times from running backwards. Stamps of several topics, or a late one, may do so by a little. */
export class BagOrder {
  readonly #latestS = new Map<string, number>();
  #hasWarned = false;

  constructor(
    private readonly path: string,
    private readonly warn: Warn,
  ) {}

  /** `undefined` for a message that is too far out of order to be used. */
  timeS(tag: string, timeS: number): number | undefined {
    const latestS = Math.max(this.#latestS.get(tag) ?? -Infinity, timeS);
    this.#latestS.set(tag, latestS);
    if (latestS - timeS <= MAX_LATENCY_S) return latestS;
    if (!this.#hasWarned)
      this.warn({ code: "bag-order", message: `${this.path}: messages that are stored out of order were left out` });
    this.#hasWarned = true;
    return undefined;
  }
}

/** An error that lists the topics, one to a line, for the user to choose from. */
export function askForTopic(question: string, topics: readonly Topic[]): InputError {
  const lines = topics.map(({ name, type, fields, problem }) => {
    const named = fields.filter((field) => !/^header\.(?:seq|stamp)/.test(field));
    // Of a long message, the top fields say more than the first few in full.
    const shown =
      named.length > MAX_LISTED_FIELDS
        ? [...new Set(named.map((field) => field.replace(/^([^.]+\.[^.]+)\..*/, "$1")))]
        : named;
    return `${name} (${type}): ${problem ?? shown.slice(0, 3 * MAX_LISTED_FIELDS).join(", ")}`;
  });
  return new InputError([question, ...lines].join("\n"));
}
