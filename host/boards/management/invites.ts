/** Keeps a survey going, for `survey`, `calibrate delays` and `check`. See docs/internals/protocol.md. */
import { setTimeout as sleep } from "node:timers/promises";
import { CoreCommand, MAX_HUSH_MS, SECONDS_PER_UUS } from "../../base/layout/index.js";
import type { NodeSettings } from "../../site/node-settings.js";
import type { BoardClient } from "../usb/client.js";
import type { Gateway } from "./gateway.js";

/** The board ignores a request until the last turn is over, so this only bounds the pause between turns. */
const ASK_EVERY_MS = 5;
/** An anchor's turn lasts a quarter of a second or eight rounds, and two more rounds pass before the next. */
const [SHORTEST_TURN_S, ROUNDS_PER_TURN] = [0.3, 10];
/** Tags that get no answer for this long stop to listen for a while, which leaves gaps for the next Invite. */
const HUSHED_CYCLES = 5;
const TURNS_BEFORE_HUSH = 2;

export const cycleSOf = ({ schedule }: NodeSettings): number => schedule.cycleUus * SECONDS_PER_UUS;

export function turnSOf({ schedule }: NodeSettings): number {
  const roundS = (schedule.exchangeUus * SECONDS_PER_UUS * schedule.anchorsPerRound) / schedule.anchorsPerPoll;
  return Math.max(SHORTEST_TURN_S, ROUNDS_PER_TURN * roundS);
}

/** On a full air every Invite collides with a tag's round, so the site is hushed whenever the survey stalls. */
export class Inviter {
  hasHushed = false;
  #rangeCount = 0;
  #quietSinceS = 0;

  /** A simulated core with no firmware around it has no `gateway`, and cannot hush. */
  constructor(
    private readonly board: BoardClient,
    private readonly gateway?: Gateway,
  ) {}

  /** Call it again and again, with the number of ranges that the survey has brought so far. */
  async invite(rangeCount: number): Promise<void> {
    const { board, gateway } = this;
    if (gateway) await this.#hushIfStalled(gateway, rangeCount);
    await board.askCore(CoreCommand.Survey);
    await (gateway ? gateway.wait(ASK_EVERY_MS) : sleep(ASK_EVERY_MS));
  }

  async #hushIfStalled(gateway: Gateway, rangeCount: number): Promise<void> {
    const { settings } = gateway;
    if (rangeCount > this.#rangeCount) [this.#rangeCount, this.#quietSinceS] = [rangeCount, gateway.timeS];
    if (gateway.timeS < this.#quietSinceS + TURNS_BEFORE_HUSH * turnSOf(settings)) return;
    const hushMs = Math.min(MAX_HUSH_MS, 1000 * Math.max(turnSOf(settings), HUSHED_CYCLES * cycleSOf(settings)));
    this.hasHushed = true;
    await gateway.hush([settings], hushMs);
    await gateway.wait(hushMs + 1);
    this.#quietSinceS = gateway.timeS;
  }
}
