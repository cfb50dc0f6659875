/**
 * Gathers one tag's differences or sums into rounds. They pass through no Kalman bank: a bank for each pair would gate
 * and smooth one anchor's error differently in each, and it could no longer be traced to that anchor.
 */
import type { Fix } from "../../../base/types.js";
import type { Vector } from "../linear.js";
import { Link } from "../link.js";
import { Combination } from "../models/combination.js";
import { ROUND_PAUSE_S, STALE_AFTER_S } from "../rounds.js";
import type { TagSolver } from "../tag-solver.js";
import { type Pair, unravel } from "./unravel.js";

export class PairedRounds {
  /** By the anchor's place in the site's list. */
  readonly #links: Link[] = [];
  /** The latest value of each two anchors, in either order. */
  readonly #latest = new Map<number, { pair: Pair; round: number }>();
  /** The pairs that share the latest time. Only when it is over can they be told to be a blink. */
  #instant: Pair[] = [];
  #round = 0;
  #heard = 0;
  #heardBefore = 0;
  #timeS = -Infinity;

  constructor(
    private readonly anchors: readonly Vector[],
    readonly solver: TagSolver,
  ) {}

  link(index: number): Link {
    return (this.#links[index] ??= new Link(index, this.anchors[index]));
  }

  add(pair: Pair, fixes: Fix[]): void {
    if (pair.timeS !== this.#instant[0]?.timeS) this.#endInstant(fixes);
    this.#instant.push(pair);
    // A log whose clock stands still must not fill the memory.
    if (this.#instant.length > this.anchors.length ** 2) this.#endInstant(fixes);
  }

  end(fixes: Fix[]): void {
    this.#endInstant(fixes);
    this.#endRound(fixes);
  }

  /** A last round of single pairs that was cut short gives no fix. */
  finish(fixes: Fix[]): void {
    this.#endInstant(fixes);
    if (this.#heard >= this.#heardBefore) this.#endRound(fixes);
    this.solver.finish(fixes);
  }

  #endInstant(fixes: Fix[]): void {
    const pairs = this.#instant;
    if (pairs.length === 0) return;
    this.#instant = [];
    const sinceS = pairs[0].timeS - this.#timeS;
    if (Math.abs(sinceS) > ROUND_PAUSE_S) this.#endRound(fixes);
    if (sinceS < -ROUND_PAUSE_S) {
      this.#latest.clear();
      this.#timeS = -Infinity;
      this.solver.forgetTime();
    }
    if (this.#isBlink(pairs)) this.#solveBlink(pairs, fixes);
    else for (const pair of pairs) this.#addSingle(pair, fixes);
  }

  /** Differences of one frame's stamps. A coarse clock can also give a few unrelated pairs one time. */
  #isBlink(pairs: readonly Pair[]): boolean {
    const [{ a, b, factorA }] = pairs;
    if (pairs.length < 2 || factorA > 0) return false;
    if (pairs.every((pair) => pair.a === a) || pairs.every((pair) => pair.b === b)) return true;
    return new Set(pairs.flatMap((pair) => [pair.a, pair.b])).size === this.anchors.length;
  }

  /** A blink stands alone, so its fix does not depend on which anchor the others are set against. */
  #solveBlink(pairs: readonly Pair[], fixes: Fix[]): void {
    this.#endRound(fixes);
    this.#timeS = Math.max(this.#timeS, pairs[0].timeS);
    const links = unravel(pairs, this.#timeS);
    this.solver.observeBlink(links, this.#timeS);
    this.solver.solve(links, this.#timeS, fixes);
  }

  #addSingle(pair: Pair, fixes: Fix[]): void {
    const { a, b, factorA, valueM, timeS, obstructed } = pair;
    const key = Math.min(a.index, b.index) * this.anchors.length + Math.max(a.index, b.index);
    if (this.#latest.get(key)?.round === this.#round) this.#endRound(fixes);
    this.#latest.set(key, { pair, round: this.#round });
    this.#heard++;
    this.#timeS = Math.max(this.#timeS, timeS);
    const [links, factors] =
      a === b
        ? [[a], [2]]
        : [
            [a, b],
            [factorA, 1],
          ];
    this.solver.observe(new Combination(links, factors, valueM, timeS, obstructed));
  }

  #endRound(fixes: Fix[]): void {
    if (this.#heard === 0) return;
    for (const [key, { pair, round }] of this.#latest) {
      if (round !== this.#round && this.#timeS - pair.timeS > STALE_AFTER_S) this.#latest.delete(key);
    }
    const fresh = [...this.#latest.values()].map(({ pair }) => pair);
    this.#round++;
    this.#heardBefore = this.#heard;
    this.#heard = 0;
    this.solver.solve(unravel(fresh, this.#timeS), this.#timeS, fixes);
  }
}
