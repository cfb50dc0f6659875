/** Which tags a job solves. */
import { crc32 } from "../base/crc32.js";
import { InputError } from "../base/errors.js";
import type { Source } from "../base/pipeline.js";
import type { Reading } from "../base/types.js";

export interface Share {
  /** From 1 to `count`. */
  part: number;
  count: number;
}

export interface TagChoice {
  tags?: readonly string[];
  share?: Share;
}

/** Boards are numbered in a row, so their remainders divide them evenly. */
const numberOf = (tag: string): number => (/^\d{1,15}$/.test(tag) ? Number(tag) : crc32(Buffer.from(tag)));

export function isChosen(tag: string, { tags, share }: TagChoice): boolean {
  return (tags?.includes(tag) ?? true) && (!share || numberOf(tag) % share.count === share.part - 1);
}

export const chosenOf = <Item extends Reading>(all: readonly Item[], choice: TagChoice): readonly Item[] =>
  choice.tags || choice.share ? all.filter(({ tag }) => isChosen(tag, choice)) : all;

export async function* keepChosenTags<Item extends Reading>(
  log: Source<Item>,
  choice: TagChoice,
  name: string,
): AsyncGenerator<readonly Item[]> {
  let otherTag: string | undefined;
  let isEmpty = true;
  for await (const all of log) {
    const ranges = chosenOf(all, choice);
    otherTag ??= all.at(0)?.tag;
    isEmpty &&= ranges.length === 0;
    yield ranges;
  }
  if (isEmpty && otherTag !== undefined) {
    throw new InputError(`${name} has no range of the chosen tags, only of others, such as "${otherTag}"`);
  }
}
