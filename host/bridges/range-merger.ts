/** Joins the ranges of several listeners into one stream, on one clock, with each range once. No I/O and no clock. */
import type { Range } from "../base/types.js";
import { MAX_IDS } from "../files/limits.js";
import { SourceClock } from "./clock.js";
import { contentOf, type RangeBatch } from "./range-message.js";

/** Longer than a range may wait in its publisher's queue. An older copy is dropped for being late. */
const MEMORY_S = 3;
/** Several times what the busiest site gives in that time. */
const MAX_REMEMBERED = 100_000;
/** Copies that are further apart than this may be two measurements that came out the same. */
const MAX_COPY_GAP_S = 0.1;
/** As on the serial line: at 1 m/s, moving a range by this much time costs about as much as its noise. */
const MAX_REORDER_S = 0.05;
/** Each start of a listener brings a new clock. */
const MAX_CLOCKS = 1000;

interface Heard {
  /** As it first came, on that listener's clock. */
  range: Range;
  content: string;
  arrivalS: number;
  /** The clocks of the listeners that have delivered it, and its time on each. */
  copies: { clock: SourceClock; timeS: number }[];
}

const localTimeS = ({ copies: [first] }: Heard): number => first.clock.localS(first.timeS);

export class RangeMerger {
  readonly counters = { ranges: 0, duplicates: 0, late: 0 };
  readonly #clocks = new Map<string, SourceClock>();
  /** In order of arrival. */
  readonly #remembered = new Set<Heard>();
  readonly #byContent = new Map<string, Heard[]>();
  readonly #latestSByTag = new Map<string, number>();
  #waiting: Heard[] = [];

  /** Ranges are held for `waitS`, so that those of a slower listener can take their place among them. */
  constructor(private readonly waitS: number) {}

  push({ clock: clockId, ranges }: RangeBatch, arrivalS: number): void {
    this.#forget(arrivalS);
    const clock = this.#clock(clockId);
    for (const { timeS } of ranges) clock.observe(timeS, arrivalS);
    for (const range of ranges) {
      const content = contentOf(range);
      const alike = this.#byContent.get(content) ?? [];
      if (this.#isCopy(range, clock, alike)) {
        this.counters.duplicates++;
        continue;
      }
      const heard = { range, content, arrivalS, copies: [{ clock, timeS: range.timeS }] };
      alike.push(heard);
      this.#byContent.set(content, alike);
      this.#remembered.add(heard);
      this.#waiting.push(heard);
    }
  }

  /** The ranges that have waited long enough by the local time `timeS`, in order and in local time. */
  take(timeS: number): Range[] {
    this.#waiting.sort((a, b) => localTimeS(a) - localTimeS(b));
    const dueCount = this.#waiting.findLastIndex((heard) => localTimeS(heard) <= timeS - this.waitS) + 1;
    const ranges: Range[] = [];
    for (const heard of this.#waiting.splice(0, dueCount)) {
      const { tag } = heard.range;
      const measuredS = localTimeS(heard);
      const latestS = this.#latestSByTag.get(tag) ?? (this.#latestSByTag.size < MAX_IDS ? measuredS : Infinity);
      if (latestS - measuredS > MAX_REORDER_S) {
        this.counters.late++;
        continue;
      }
      const placedS = Math.max(latestS, measuredS);
      this.#latestSByTag.set(tag, placedS);
      ranges.push({ ...heard.range, timeS: placedS });
    }
    this.counters.ranges += ranges.length;
    return ranges;
  }

  #clock(id: string): SourceClock {
    const clock = this.#clocks.get(id) ?? new SourceClock();
    // To the end of the map, so that the first is always the longest silent.
    this.#clocks.delete(id);
    this.#clocks.set(id, clock);
    if (this.#clocks.size > MAX_CLOCKS) this.#clocks.delete(this.#clocks.keys().next().value as string);
    return clock;
  }

  #isCopy({ timeS, filteredVarianceM2 }: Range, clock: SourceClock, alike: readonly Heard[]): boolean {
    let nearest: Heard | undefined;
    let nearestGapS = Infinity;
    for (const heard of alike) {
      const own = heard.copies.find((copy) => copy.clock === clock);
      if (own?.timeS === timeS) return true;
      const gapS = Math.abs(localTimeS(heard) - clock.localS(timeS));
      if (!own && gapS < nearestGapS) [nearest, nearestGapS] = [heard, gapS];
    }
    // The state of an anchor's filter makes a report as good as unique. A bare distance often comes again.
    const isCertain = filteredVarianceM2 !== undefined && alike.length === 1;
    if (!nearest || (!isCertain && nearestGapS > MAX_COPY_GAP_S)) return false;
    nearest.copies.push({ clock, timeS });
    if (isCertain) {
      // One instant on several clocks: the listener with the quickest path to here sets the others right.
      const earliestS = Math.min(...nearest.copies.map((copy) => copy.clock.localS(copy.timeS)));
      for (const copy of nearest.copies) copy.clock.observe(copy.timeS, earliestS);
    }
    return true;
  }

  #forget(timeS: number): void {
    for (const heard of this.#remembered) {
      if (timeS - heard.arrivalS < MEMORY_S && this.#remembered.size < MAX_REMEMBERED) return;
      this.#remembered.delete(heard);
      const alike = this.#byContent.get(heard.content) ?? [];
      alike.shift();
      if (alike.length === 0) this.#byContent.delete(heard.content);
    }
  }
}
