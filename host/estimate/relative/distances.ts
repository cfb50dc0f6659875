/** The latest filtered distance of each pair of nodes, whichever of the two reported it. */
import { BankKind } from "../../base/layout/index.js";
import { isObstructed } from "../../base/radio/obstruction.js";
import type { Range } from "../../base/types.js";
import { Banks } from "../../core/bank.js";

/** Noise, the bank's lag at walking speed, and the bias that is left on a clear link. */
const CLEAR_SIGMA_M = 0.07;
/** A body or a wall in the way adds some tenths of a metre. */
const OBSTRUCTED_SIGMA_M = 0.3;
/** A distance lasts through one lost cycle, and on a fast site for as long as a node needs to move a hand's width. */
const FRESH_INTERVALS = 2.5;
const LEAST_FRESH_S = 0.2;
const MOST_FRESH_S = 5;
/** Both ends of a pair report it, one soon after the other. The interval is the longer of the two steps. */
const INTERVAL_DECAY = 0.8;

export interface Distance {
  ends: [string, string];
  valueM: number;
  sigmaM: number;
  timeS: number;
}

export class Distances {
  readonly #pairs = new Map<string, Distance & { intervalS: number; bank?: number }>();
  readonly #banks: Banks;

  /** With a `core`, every range goes through its bank. */
  constructor(private readonly core?: WebAssembly.Module) {
    this.#banks = new Banks(BankKind.Default, core);
  }

  add(range: Range): void {
    const { tag, anchor, timeS, rangeM, filteredM } = range;
    const key = tag < anchor ? `${tag}\n${anchor}` : `${anchor}\n${tag}`;
    const pair = this.#pairs.get(key) ?? { ends: [tag, anchor], valueM: 0, sigmaM: 0, timeS: -Infinity, intervalS: 0 };
    this.#pairs.set(key, pair);
    const [elapsedS, obstructed] = [Math.max(0, timeS - pair.timeS), isObstructed(range)];
    pair.valueM =
      Number.isFinite(filteredM) && !this.core
        ? (filteredM as number)
        : this.#banks.update((pair.bank ??= this.#banks.add()), rangeM, elapsedS, obstructed);
    pair.sigmaM = obstructed ? OBSTRUCTED_SIGMA_M : CLEAR_SIGMA_M;
    // An outage says nothing about the rate, so one step can do no more than double the interval.
    const stepS = Math.min(elapsedS < MOST_FRESH_S ? elapsedS : 0, 2 * pair.intervalS || Infinity);
    pair.intervalS = Math.max(stepS, INTERVAL_DECAY * pair.intervalS);
    pair.timeS = timeS;
  }

  freshAt(atS: number): Distance[] {
    return [...this.#pairs.values()].filter(
      ({ timeS, intervalS }) =>
        atS - timeS <= Math.min(MOST_FRESH_S, Math.max(LEAST_FRESH_S, FRESH_INTERVALS * intervalS)),
    );
  }
}
