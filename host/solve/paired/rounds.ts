/** Gathers one tag's differences or sums into rounds. */
import type { Banks } from "../../core/bank.js";
import type { Fix } from "../../types.js";
import type { Vector } from "../linear.js";
import { Link } from "../link.js";
import { Combination } from "../models/combination.js";
import { ROUND_PAUSE_S, STALE_AFTER_S } from "../rounds.js";
import type { TagSolver } from "../tag-solver.js";
import { type Pair, unravel } from "./unravel.js";

/** Two anchors that are measured again and again, in either order. */
interface Track {
  bank: number;
  /** With the filtered value. */
  last: Pair;
  round: number;
}

export class PairedRounds {
  /** By the anchor's place in the site's list. */
  readonly #links: Link[] = [];
  readonly #tracks = new Map<number, Track>();
  /** The pairs that share the latest time. Only when it is over can they be told to be a blink. */
  #instant: Pair[] = [];
  #round = 0;
  #heard = 0;
  #heardBefore = 0;
  #timeS = -Infinity;

  constructor(
    private readonly anchors: readonly Vector[],
    private readonly solver: TagSolver,
    private readonly banks: Banks,
    private readonly onBlink: () => void,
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
    this.solver.finish();
  }

  #endInstant(fixes: Fix[]): void {
    const pairs = this.#instant;
    if (pairs.length === 0) return;
    this.#instant = [];
    const sinceS = pairs[0].timeS - this.#timeS;
    if (Math.abs(sinceS) > ROUND_PAUSE_S) this.#endRound(fixes);
    if (sinceS < -ROUND_PAUSE_S) {
      for (const { last } of this.#tracks.values()) last.timeS = -Infinity;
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

  /** A blink stands alone and unfiltered: a filter for each pair would make the fix depend on the choice of pairs. */
  #solveBlink(pairs: readonly Pair[], fixes: Fix[]): void {
    this.#endRound(fixes);
    this.onBlink();
    this.#timeS = Math.max(this.#timeS, pairs[0].timeS);
    const links = unravel(pairs, this.#timeS);
    this.solver.method.observeBlink?.(links, this.#timeS);
    this.solver.solve(links, this.#timeS, fixes);
  }

  #addSingle(pair: Pair, fixes: Fix[]): void {
    const { a, b, factorA, valueM, timeS, obstructed } = pair;
    const key = Math.min(a.index, b.index) * this.anchors.length + Math.max(a.index, b.index);
    const track = this.#tracks.get(key) ?? { bank: this.banks.add(), last: { ...pair, timeS: -Infinity }, round: -1 };
    this.#tracks.set(key, track);
    if (track.round === this.#round) this.#endRound(fixes);
    const { last } = track;
    const inOrderM = last.a === a ? valueM : factorA * valueM;
    last.valueM = this.banks.update(track.bank, inOrderM, Math.max(0, timeS - last.timeS), obstructed);
    last.timeS = timeS;
    last.obstructed = obstructed;
    track.round = this.#round;
    this.#heard++;
    this.#timeS = Math.max(this.#timeS, timeS);
    const [links, factors] =
      a === b
        ? [[a], [2]]
        : [
            [a, b],
            [factorA, 1],
          ];
    this.solver.method.observe?.(new Combination(links, factors, valueM, timeS, obstructed));
  }

  #endRound(fixes: Fix[]): void {
    if (this.#heard === 0) return;
    const fresh = [...this.#tracks.values()]
      .filter(({ round, last }) => round === this.#round || this.#timeS - last.timeS <= STALE_AFTER_S)
      .map(({ last }) => last);
    this.#round++;
    this.#heardBefore = this.#heard;
    this.#heard = 0;
    this.solver.solve(unravel(fresh, this.#timeS), this.#timeS, fixes);
  }
}
