/** Holds one tag's fixes for the smoother, and revises each by the filter that made it. */
import type { Fix } from "../../base/types.js";
import { BackwardPass } from "../solve/tracker/backward.js";
import type { LookAhead, Reviser } from "../solve/tracker/look-ahead.js";
import { Estimate, type Outlook } from "./estimate.js";
import type { Headings } from "./headings.js";

interface Held {
  fix: Fix;
  /** The range-only smoother's pass, which has no part in a fix in a gap. */
  ranged?: Reviser;
  fused?: Headings;
  /** Whether the inertial filter's word stands. */
  isFused: boolean;
  /** A fix for a gap is made before it is known that there is one. */
  isSent: boolean;
}

/** A fix is passed on before this many later ones are held. */
const MOST_UNSENT = 32;

export class Hindsight implements Reviser {
  readonly #held: Held[] = [];

  constructor(private readonly lookAhead: LookAhead) {}

  /** Call before the filters take their first step. */
  follow({ filters }: Headings): void {
    for (const filter of filters) filter.journal = new BackwardPass(filter.state);
  }

  /** Notes what the filters know at the time of the fix. */
  hold(fix: Fix, fused: Headings, isFused: boolean, outlook: Outlook): void {
    const held: Held = { fix, fused, isFused, isSent: false };
    this.#held.push(held);
    for (const filter of fused.filters) {
      const pass = filter.journal as BackwardPass;
      const write = new Estimate(filter, fix.timeS, outlook).note(pass);
      pass.hold((later) => {
        if (held.isFused && held.isSent) write(fix, fused.spreadRad2, later);
      });
    }
  }

  /** Passes a fix on. The range-only smoother calls this too, and gives its own pass. */
  add(fix: Fix, ranged: Reviser | undefined, fixes: Fix[]): void {
    let held = this.#held.slice(-MOST_UNSENT).find((each) => each.fix === fix);
    if (!held) this.#held.push((held = { fix, isFused: false, isSent: true }));
    held.isSent = true;
    held.ranged = ranged;
    this.lookAhead.add(fix, this, fixes);
  }

  /** These filters were misled, so the range-only smoother's word stands for all that they made. */
  disown(fused: Headings): void {
    for (const held of this.#held) {
      if (held.fused !== fused) continue;
      held.isFused = false;
      if (!held.ranged) continue;
      delete held.fix.attitude;
      delete held.fix.sigmaYawRad;
    }
  }

  revise(): void {
    this.#held.find(({ ranged }) => ranged)?.ranged?.revise();
    for (const fused of new Set(this.#held.map((held) => held.fused))) fused?.best.journal?.revise();
  }

  release(count: number): void {
    let end = 0;
    for (let left = count; left > 0; end++) if (this.#held[end].isSent) left--;
    const counts = new Map<Reviser | undefined, number>();
    for (const { ranged, fused } of this.#held.splice(0, end)) {
      for (const pass of [ranged, ...(fused?.filters.map(({ journal }) => journal) ?? [])]) {
        counts.set(pass, (counts.get(pass) ?? 0) + 1);
      }
    }
    for (const [pass, released] of counts) pass?.release(released);
  }
}
