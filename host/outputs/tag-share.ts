/** Which tags a job solves. */
import { crc32 } from "../link/crc32.js";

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
