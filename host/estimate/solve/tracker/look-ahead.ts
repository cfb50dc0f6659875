/** Holds the smoother's fixes back until enough of their future has been heard, and so bounds its memory. */
import type { Fix } from "../../../base/types.js";

/** One tag's smoother, as far as its held fixes need it. */
export interface Reviser {
  revise(): void;
  release(count: number): void;
}

/** Even a tag that creeps is no longer told anything by ranges this much later. */
const LOOK_AHEAD_S = 15;
/** Fixes go out in blocks, so that each step is retraced only twice. */
const WINDOW_S = 2 * LOOK_AHEAD_S;
/** A busier log looks less far ahead. Each range takes 1 to 2 kB, with eight anchors. */
const MAX_HELD_RANGES = 20_000;

export class LookAhead {
  readonly #held: { fix: Fix; smoother: Reviser }[] = [];
  #heldRanges = 0;

  /** Adds to `fixes` those that are now final, in the order in which they were made. */
  add(fix: Fix, smoother: Reviser, fixes: Fix[]): void {
    this.#held.push({ fix, smoother });
    this.#heldRanges += fix.anchorsUsed;
    const full = this.#heldRanges > MAX_HELD_RANGES || Math.abs(fix.timeS - this.#held[0].fix.timeS) > WINDOW_S;
    if (full) this.#release(Math.ceil(this.#held.length / 2), fixes);
  }

  finish(fixes: Fix[]): void {
    this.#release(this.#held.length, fixes);
  }

  #release(count: number, fixes: Fix[]): void {
    const counts = new Map<Reviser, number>();
    for (const { fix, smoother } of this.#held.splice(0, count)) {
      counts.set(smoother, (counts.get(smoother) ?? 0) + 1);
      this.#heldRanges -= fix.anchorsUsed;
      fixes.push(fix);
    }
    for (const [smoother, released] of counts) {
      smoother.revise();
      smoother.release(released);
    }
  }
}
