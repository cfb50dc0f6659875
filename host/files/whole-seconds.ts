/** Spreads the rounds that share a stamp in whole seconds evenly over that second. */
import type { Range, Warn } from "../base/types.js";

/** A range, or a position, which is a round of its own. */
type Timed = Pick<Range, "timeS" | "tag"> & Partial<Pick<Range, "anchor" | "anchorA" | "endsRound">>;

/** More than any kit measures in two seconds, so a log whose time stands still is not held in memory. */
const MAX_HELD = 20_000;

interface Second {
  timeS: number;
  rounds: Timed[][];
}

/** One tag's seconds. The log may begin and end within a second, so those two take the pace of their neighbours. */
class TagSeconds {
  /** The second that is being read, after the log's first while that waits for it. */
  #open: Second[] = [];
  #lastCount = 0;
  #latestS = -Infinity;

  constructor(private readonly settle: (item: Timed, timeS: number) => void) {}

  add(item: Timed): void {
    if (item.timeS < this.#latestS) return this.settle(item, this.#latestS);
    if (this.#open.at(-1)?.timeS !== item.timeS) {
      if (this.#open.length > 1 || this.#lastCount > 0) this.close(false);
      this.#open.push({ timeS: item.timeS, rounds: [] });
    }
    const { rounds } = this.#open[this.#open.length - 1];
    const round = rounds.at(-1);
    const repeats = ({ anchor, anchorA }: Timed): boolean => anchor === item.anchor && anchorA === item.anchorA;
    if (!round || round[round.length - 1].endsRound || round.some(repeats)) rounds.push([item]);
    else round.push(item);
  }

  close(isLast: boolean, keepsTimes = false): void {
    const [first, next] = this.#open;
    // A time that never moves is no clock.
    const isStill = keepsTimes || (!next && this.#lastCount === 0);
    for (const { timeS, rounds } of this.#open) {
      const isFirst = next !== undefined && timeS === first.timeS;
      const neighbour = isFirst ? next.rounds.length : isLast ? this.#lastCount : 0;
      const count = Math.max(rounds.length, neighbour);
      const skipped = isFirst ? count - rounds.length : 0;
      for (const [index, round] of rounds.entries()) {
        this.#latestS = isStill ? timeS : timeS + (skipped + index) / count;
        for (const item of round) this.settle(item, this.#latestS);
      }
      if (!isStill) this.#lastCount = rounds.length;
    }
    this.#open = [];
  }
}

/** Keeps the log's order, and stands aside for good at the first time with a fraction. */
export async function* spreadWholeSeconds<Item extends Timed>(
  source: AsyncIterable<readonly Item[]> | Iterable<readonly Item[]>,
  name: string,
  warn: Warn,
): AsyncGenerator<readonly Item[]> {
  const tags = new Map<string, TagSeconds>();
  const unsettled = new Set<Timed>();
  const held: Item[] = [];
  let [isWhole, hasSpread] = [true, false];

  function settle(item: Timed, timeS: number): void {
    if (timeS !== item.timeS && !hasSpread) {
      hasSpread = true;
      const message = `${name}: times are in whole seconds, so each second's rows are spread evenly over it`;
      warn({ code: "whole-seconds", message });
    }
    item.timeS = timeS;
    unsettled.delete(item);
  }

  function hold(item: Item): void {
    held.push(item);
    if (!isWhole) return;
    isWhole = Number.isInteger(item.timeS);
    if (!isWhole) return tags.forEach((seconds) => seconds.close(false, true));
    const seconds = tags.get(item.tag) ?? new TagSeconds(settle);
    tags.set(item.tag, seconds);
    unsettled.add(item);
    seconds.add(item);
  }

  for await (const batch of source) {
    if (!isWhole) {
      yield batch;
      continue;
    }
    batch.forEach(hold);
    let ready = held.findIndex((item) => unsettled.has(item));
    // A tag that has fallen silent would hold up the others for ever.
    for (; ready >= 0 && held.length - ready > MAX_HELD; ready = held.findIndex((item) => unsettled.has(item))) {
      tags.get(held[ready].tag)?.close(true);
    }
    if (ready !== 0) yield held.splice(0, ready < 0 ? held.length : ready);
  }
  tags.forEach((seconds) => seconds.close(true));
  if (held.length > 0) yield held;
}
