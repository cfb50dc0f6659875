/** Tells a wild range from a log that is not in metres. */
import { InputError } from "../base/errors.js";
import type { Warn } from "../base/types.js";

/** Beyond the radio's reach indoors, so a larger number with no unit is a fault, or centimetres or millimetres. */
export const MAX_UNITLESS_RANGE_M = 200;
/** Most ranges are below this in metres, and nearly none is in centimetres. */
const LONG_RANGE_M = 30;
/** More wild ranges than this share, among mostly long ones, are no accident. */
const WILD_SHARE = 0.02;
const RANGES_TO_JUDGE = 20;

export const UNIT_ADVICE = "give --unit mm, --unit cm or --unit m";

/** Watches the ranges that come with no unit. */
export class RangeUnitCheck {
  #count = 0;
  #longCount = 0;
  #wildCount = 0;
  #firstWild = { place: "", size: 0, advice: "" };

  /** False for a wild range, which is to be left out. `source` says where it stands. */
  admits(size: number, source: { place: string }, advice = UNIT_ADVICE): boolean {
    if (size > 0) this.#count++;
    if (size > LONG_RANGE_M) this.#longCount++;
    if (size <= MAX_UNITLESS_RANGE_M) return true;
    if (this.#wildCount++ === 0) this.#firstWild = { place: source.place, size, advice };
    return false;
  }

  /** Passes on the batches whose ranges went through `admits`, for as long as those seem to be metres. */
  async *guard<Batch>(batches: AsyncIterable<Batch>, warn: Warn): AsyncGenerator<Batch> {
    for await (const batch of batches) {
      if (this.#count >= RANGES_TO_JUDGE) this.#judge();
      yield batch;
    }
    this.#judge();
    if (this.#wildCount === 0) return;
    const { place, size } = this.#firstWild;
    const which = this.#wildCount > 1 ? `and ${this.#wildCount - 1} more above ${MAX_UNITLESS_RANGE_M} were` : "was";
    warn({ code: "wild-range", message: `${place}: a range of ${size} ${which} left out, as the rest fit metres` });
  }

  #judge(): void {
    const isAccident = this.#wildCount < this.#count && this.#wildCount <= Math.max(1, WILD_SHARE * this.#count);
    const fitsMetres = this.#longCount <= this.#count / 2;
    if (this.#wildCount === 0 || fitsMetres || (isAccident && this.#count >= RANGES_TO_JUDGE)) return;
    const { place, size, advice } = this.#firstWild;
    throw new InputError(`${place}: a range of ${size} is unlikely to be in metres; ${advice}`);
  }
}
