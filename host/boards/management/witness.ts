/** Sees who is ranging, from the ranges that reach the host: the only proof that a core does its job. */
import { Command, CoreCommand, MAX_HUSH_MS, SECONDS_PER_UUS } from "../../base/layout/index.js";
import type { Range } from "../../base/types.js";
import { RangeDecoder } from "../../wire/ranges.js";
import type { Receive } from "../port/connection.js";
import { Refusal } from "../usb/client.js";
import type { Gateway } from "./gateway.js";

const STEP_MS = 50;
/** One anchor's turn in a survey. */
const TURN_S = 0.3;
/** A tag that starts listens for up to three cycles, and single-sided ranges come two later. The rest is for loss. */
export const CYCLES_TO_JOIN = 10;
const CYCLES_TO_BE_SEEN = 4;

export class Witness {
  readonly #seen = new Set<string>();
  readonly #note = ({ tag, anchor, anchorA = anchor }: Range): void =>
    void this.#seen.add(tag).add(anchor).add(anchorA);
  readonly #decoder = new RangeDecoder(() => {}, this.#note);

  /** Give it every byte from the board on USB. */
  readonly receive: Receive = (bytes) => this.#decoder.push(bytes).forEach(this.#note);

  /** The ids that are ranging now. If no tag does, the anchors are asked to range with each other. */
  before(gateway: Gateway, cycles = CYCLES_TO_BE_SEEN): Promise<Set<string>> {
    const leastS = TURN_S + cycles * cycleS(gateway);
    return this.#watch(gateway, anchorIdsOf(gateway), leastS, leastS + CYCLES_TO_BE_SEEN * TURN_S);
  }

  /** The ids that are ranging, once all of `expected` are or the time is up. It lasts through a Health event at least. */
  during(gateway: Gateway, expected: readonly string[]): Promise<Set<string>> {
    return this.#watch(gateway, expected, 1, longestWatchS(gateway));
  }

  async #watch(gateway: Gateway, expected: readonly string[], leastS: number, mostS: number): Promise<Set<string>> {
    // What is still on the line is from before.
    await gateway.wait(STEP_MS);
    this.#seen.clear();
    const [startS, anchors] = [gateway.timeS, anchorIdsOf(gateway)];
    for (let elapsedS = 0; elapsedS < mostS; elapsedS = gateway.timeS - startS) {
      const missing = gateway.attached.status.reportsOverUsb ? expected.filter((id) => !this.#seen.has(id)) : [];
      if (elapsedS >= leastS) {
        if (missing.length === 0) break;
        // A survey silences the tags, so they must have been seen first.
        if (missing.every((id) => anchors.includes(id))) await askForSurvey(gateway);
      }
      await gateway.wait(STEP_MS);
    }
    return new Set(this.#seen);
  }
}

const cycleS = ({ settings }: Gateway): number => settings.schedule.cycleUus * SECONDS_PER_UUS;

export const anchorIdsOf = ({ settings }: Gateway): string[] =>
  settings.anchorIds.slice(0, settings.anchorCount).map(String);

/** A node that missed its release begins its trial only when its hush has run out. */
export const longestWatchS = (gateway: Gateway): number =>
  MAX_HUSH_MS / 1000 + CYCLES_TO_JOIN * cycleS(gateway) + TURN_S * gateway.settings.anchorCount;

async function askForSurvey({ board }: Gateway): Promise<void> {
  try {
    await board.request(Command.ToCore, Uint8Array.of(CoreCommand.Survey));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}
