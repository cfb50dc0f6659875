/** The ranges in a ROS bag. */
import { InputError } from "../../base/errors.js";
import type { Anchor, Range, Warn } from "../../base/types.js";
import { AnchorNames } from "../anchor-names.js";
import { DEFAULT_TAG } from "../columns.js";
import { isRangeName } from "../field-names.js";
import { byTag, FoundRanges } from "../found-ranges.js";
import { type FieldChoice, type Fields, findRanges, type FoundRange, isFields } from "../message-ranges.js";
import { quote, RowMistake } from "../table/mistake.js";
import { askForTopic, BagOrder, readMessages, type Surveyed, surveyTopics } from "./bag.js";
import type { Topic } from "./container.js";
import { foldNumbered, isNumberedRange } from "./numbered-fields.js";

export interface BagChoice extends FieldChoice {
  /** A bag's topics of ranges. Default: those that clearly are. */
  topics?: readonly string[];
}

/** Their distances are to whatever is in front of them. */
const OTHER_SENSORS = /LaserScan$|Tofsense/;
/** These hold bare numbers in `data`, so only a topic's name can say what they are. */
const BARE_NUMBERS = /^std_msgs\/(?:Float|U?Int)\d+(?:MultiArray)?$/;
const VEHICLE = /^(?:tag|uav|ugv|drone|robot|cf)_?\d+$/i;
const ANCHOR_WORD = /^(?:uwb|range|dist|distance|beacon)(?=\d)/i;
const RANGE_TOPIC = /uwb|rang(?:e|ing)|dist/i;

const hasNumberedRanges = ({ fields }: Topic): boolean => fields.filter(isNumberedRange).length > 1;

function findSightings(fields: Fields, topic: Topic, choice: BagChoice, names: AnchorNames): FoundRange[] {
  const rangeField = choice.rangeField ?? (BARE_NUMBERS.test(topic.type) ? "data" : undefined);
  const frame = isFields(fields.header) ? `${fields.header.frame_id}` : undefined;
  const fieldChoice = { rangeField, anchorField: choice.anchorField, tagField: choice.tagField };
  const found = findRanges(fields, fieldChoice);
  if (found.length === 0 && hasNumberedRanges(topic)) return findRanges(foldNumbered(fields, names), fieldChoice);
  for (const range of found) if (range.anchor === undefined) range.frame ??= frame;
  return found;
}

function isCandidate(topic: Topic, { topics, rangeField }: BagChoice): boolean {
  const { name, type, fields } = topic;
  if (topics) return topics.includes(name);
  if (rangeField) return fields.some((field) => `.${field}`.endsWith(`.${rangeField}`));
  if (BARE_NUMBERS.test(type)) return RANGE_TOPIC.test(name);
  if (OTHER_SENSORS.test(type)) return false;
  return hasNumberedRanges(topic) || fields.some((field) => isRangeName(field.split(".").at(-1) ?? ""));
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

type Namer = (range: FoundRange) => string | number | undefined;

/** Says which anchor a topic's lone ranges are to. A frame that other topics have too is the tag's, and says nothing. */
function namer(topic: Surveyed<FoundRange>, all: Surveyed<FoundRange>[], names: AnchorNames): Namer {
  const others = all.filter((other) => other !== topic && other.found.length > 0);
  const sharedFrames = new Set(others.flatMap(({ found }) => found.map(({ frame }) => frame)));
  const isOwnPart = (part: string): boolean => !others.some(({ name }) => name.split("/").includes(part));
  const byTopic = names.isEmpty
    ? topic.name.split("/").filter(isOwnPart).join("/") || topic.name
    : anchorIn(topic.name, names);
  const hasOneFrame = new Set(topic.found.map(({ frame }) => frame)).size === 1;
  const byFrame = new Map<string, string | undefined>();
  return ({ anchor, frame }) => {
    const isSettled = typeof anchor === "string" || (anchor !== undefined && hasOneFrame);
    if (isSettled || !frame || (hasOneFrame && sharedFrames.has(frame) && byTopic)) return anchor ?? byTopic;
    if (!byFrame.has(frame)) byFrame.set(frame, names.isEmpty ? frame : anchorIn(frame, names));
    return byFrame.get(frame) ?? anchor ?? (hasOneFrame ? byTopic : undefined);
  };
}

interface Chosen {
  anchorOf: Namer;
  /** For the ranges that name none. */
  tag: string;
}

async function chooseTopics(path: string, names: AnchorNames, choice: BagChoice): Promise<Map<string, Chosen>> {
  const look = (fields: Fields, topic: Topic): FoundRange[] =>
    findSightings(fields, topic, choice, names).filter(({ value }) => value > 0);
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
  const names = new AnchorNames(options.anchors ?? []);
  const chosen = await chooseTopics(path, names, options);
  const topics = [...chosen.keys()];
  const found = new FoundRanges(path, warn, options);
  const order = new BagOrder(path, warn);
  if (!options.topics) found.say("assumed-topic", `the ranges are taken from ${topics.join(", ")}`);

  async function* read(): AsyncGenerator<Range[]> {
    for await (const messages of readMessages(path, topics, warn)) {
      yield messages.flatMap(({ topic, fields, timeS }) => {
        const { anchorOf, tag } = chosen.get(topic.name) as Chosen;
        const named = findSightings(fields, topic, options, names);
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
