/** The ranges in a ROS bag. */
import { InputError } from "../../base/errors.js";
import type { Anchor, Range, Warn } from "../../base/types.js";
import { AnchorNames } from "../anchor-names.js";
import { DEFAULT_TAG } from "../columns.js";
import { byTag, FoundRanges } from "../found-ranges.js";
import {
  type FieldChoice,
  type Fields,
  findRanges,
  type FoundRange,
  isFields,
  isRangeName,
} from "../message-ranges.js";
import { quote, RowMistake } from "../table/mistake.js";
import { askForTopic, BagOrder, readMessages, type Surveyed, surveyTopics } from "./bag.js";
import type { Topic } from "./container.js";

export interface BagChoice extends FieldChoice {
  /** A bag's topics of ranges. Default: those that clearly are. */
  topics?: readonly string[];
}

/** A range that has no id may be named by its message's frame. */
type Sighting = FoundRange & { frame?: string };

/** Their distances are to whatever is in front of them. */
const OTHER_SENSORS = /LaserScan$|Tofsense/;
/** These hold bare numbers in `data`, so only a topic's name can say what they are. */
const BARE_NUMBERS = /^std_msgs\/(?:Float|U?Int)\d+(?:MultiArray)?$/;
const VEHICLE = /^(?:tag|uav|ugv|drone|robot|cf)_?\d+$/i;
const ANCHOR_WORD = /^(?:uwb|range|dist|distance|beacon)(?=\d)/i;
const RANGE_TOPIC = /uwb|rang(?:e|ing)|dist/i;

function findSightings(fields: Fields, topic: Topic, choice: BagChoice): Sighting[] {
  const rangeField = choice.rangeField ?? (BARE_NUMBERS.test(topic.type) ? "data" : undefined);
  const frame = isFields(fields.header) ? `${fields.header.frame_id}` : undefined;
  const found: Sighting[] = findRanges(fields, {
    rangeField,
    anchorField: choice.anchorField,
    tagField: choice.tagField,
  });
  for (const range of found) if (range.anchor === undefined) range.frame = frame;
  return found;
}

function isCandidate({ name, type, fields }: Topic, { topics, rangeField }: BagChoice): boolean {
  if (topics) return topics.includes(name);
  if (rangeField) return fields.some((field) => `.${field}`.endsWith(`.${rangeField}`));
  if (BARE_NUMBERS.test(type)) return RANGE_TOPIC.test(name);
  return !OTHER_SENSORS.test(type) && fields.some((field) => isRangeName(field.split(".").at(-1) ?? ""));
}

/** The anchor that a frame or a topic is named for: `A0`, `/uwb/A0/range`, `range_A0` or `uwb0`. */
function anchorIn(path: string, names: AnchorNames): string | undefined {
  const parts = path
    .split("/")
    .filter((part) => !VEHICLE.test(part))
    .reverse();
  const words = parts.flatMap((part) => [part, ...part.split("_").reverse(), part.replace(ANCHOR_WORD, "")]);
  return words.map((word) => names.find(word)).find(Boolean);
}

type Namer = (range: Sighting) => string | number | undefined;

/** Says which anchor a topic's lone ranges are to. A frame that other topics have too is the tag's, and says nothing. */
function namer(topic: Surveyed<Sighting>, all: Surveyed<Sighting>[], names: AnchorNames): Namer {
  const others = all.filter((other) => other !== topic && other.found.length > 0);
  const sharedFrames = new Set(others.flatMap(({ found }) => found.map(({ frame }) => frame)));
  const isOwnPart = (part: string): boolean => !others.some(({ name }) => name.split("/").includes(part));
  const byTopic = names.isEmpty
    ? topic.name.split("/").filter(isOwnPart).join("/") || topic.name
    : anchorIn(topic.name, names);
  const hasOneFrame = new Set(topic.found.map(({ frame }) => frame)).size === 1;
  const byFrame = new Map<string, string | undefined>();
  return ({ anchor, frame }) => {
    if (anchor !== undefined || !frame || (hasOneFrame && sharedFrames.has(frame) && byTopic)) return anchor ?? byTopic;
    if (!byFrame.has(frame)) byFrame.set(frame, names.isEmpty ? frame : anchorIn(frame, names));
    return byFrame.get(frame) ?? (hasOneFrame ? byTopic : undefined);
  };
}

interface Chosen {
  anchorOf: Namer;
  /** For the ranges that name none. */
  tag: string;
}

async function chooseTopics(path: string, names: AnchorNames, choice: BagChoice): Promise<Map<string, Chosen>> {
  const look = (fields: Fields, topic: Topic): Sighting[] =>
    findSightings(fields, topic, choice).filter(({ value }) => value > 0);
  const all = await surveyTopics(path, (topic) => isCandidate(topic, choice), look);
  const ask = (cause: string): InputError =>
    askForTopic(
      `${path} ${cause}; choose with --topic, and if need be --range-field, --anchor-field and --tag-field. Its topics are:`,
      all,
    );
  const usable = all.flatMap((topic) => {
    const anchorOf = namer(topic, all, names);
    const named = topic.found
      .map((range) => ({ ...range, anchor: anchorOf(range) }))
      .filter(({ anchor }) => anchor !== undefined);
    const isListed = named.some(({ anchor }) => typeof anchor === "number" || names.find(`${anchor}`));
    const links = new Set(named.map(({ tag, anchor }) => `${tag} ${anchor}`));
    return named.length > 0 ? [{ ...topic, anchorOf, isListed, links }] : [];
  });
  const absent = choice.topics?.find((name) => !usable.some((topic) => topic.name === name));
  if (absent !== undefined) {
    const topic = all.find(({ name }) => name === absent);
    throw ask(
      topic?.found.length
        ? `does not say which of the anchors the ranges of ${quote(absent)} are to`
        : `has no ranges in a topic ${quote(absent)}`,
    );
  }
  const chosen =
    choice.topics || !usable.some(({ isListed }) => isListed) ? usable : usable.filter(({ isListed }) => isListed);
  if (chosen.length === 0) throw ask("has no topic that clearly holds ranges to the anchors");
  for (const { name, found } of chosen) {
    const fields = [...new Set(found.map(({ field }) => field))];
    if (fields.length > 1) throw ask(`has several fields of ranges in ${name}: ${fields.join(", ")}`);
  }
  // Topics that each have their own anchor or tag belong together. Others may be raw and filtered, or unnamed tags.
  const links = chosen.flatMap(({ links }) => [...links]);
  const overlap = new Set(links).size < links.length;
  if (!choice.topics && (overlap || chosen.some(({ type }) => type !== chosen[0].type))) {
    throw ask(`has ranges in ${chosen.map(({ name }) => name).join(" and ")}`);
  }
  if (overlap && chosen.some(({ found }) => found.some(({ tag }) => tag)))
    throw ask("has the same ranges in several of those topics");
  return new Map(chosen.map(({ name, anchorOf }) => [name, { anchorOf, tag: overlap ? name : DEFAULT_TAG }]));
}

export async function* readBagRanges(
  path: string,
  warn: Warn,
  options: BagChoice & { anchors?: readonly Anchor[]; unit?: string },
): AsyncGenerator<Range[]> {
  const chosen = await chooseTopics(path, new AnchorNames(options.anchors ?? []), options);
  const topics = [...chosen.keys()];
  const found = new FoundRanges(path, warn, options);
  const order = new BagOrder(path, warn);
  if (!options.topics) found.say("assumed-topic", `the ranges are taken from ${topics.join(", ")}`);

  async function* read(): AsyncGenerator<Range[]> {
    for await (const messages of readMessages(path, topics, warn)) {
      yield messages.flatMap(({ topic, fields, timeS }) => {
        const { anchorOf, tag } = chosen.get(topic.name) as Chosen;
        const named = findSightings(fields, topic, options);
        for (const range of named) range.anchor = anchorOf(range) ?? (range.frame || topic.name);
        return [...byTag(named, tag)].flatMap(([tag, ranges]) => {
          const orderedS = order.timeS(tag, timeS);
          return orderedS === undefined
            ? []
            : found.toRanges(ranges, tag, orderedS, { place: `${path}, topic ${topic.name}` });
        });
      });
    }
  }

  try {
    yield* found.unitCheck.guard(read(), warn);
  } catch (error) {
    throw error instanceof RowMistake ? new InputError(`${path}: ${error.message}`) : error;
  }
}
