/** Listens to the site as it ranges, and then to a short survey. Times are by the clock of the board on USB. */
import type { Range, Warning } from "../../base/types.js";
import type { NodeSettings } from "../../site/node-settings.js";
import { RangeDecoder } from "../../wire/ranges.js";
import type { Gateway } from "../management/gateway.js";
import { cycleSOf, Inviter, turnSOf } from "../management/invites.js";
import type { Receive } from "../port/connection.js";
import type { BoardClient } from "../usb/client.js";

/** Enough rounds to tell a tenth lost from a half, and within bounds that suit a person who is waiting. */
const WATCHED_CYCLES = 25;
const [LEAST_WATCH_S, MOST_WATCH_S] = [1.2, 15];
const SILENCE_MS = 250;
/** These leave a centimetre of noise on a distance. One turn brings them, unless the radio mode is slow. */
const ROUNDS_EACH = 14;
const MOST_TURNS_EACH = 4;
/** On a full air, Invites collide with the tags' frames until one gets through. */
const FIRST_INVITE_S = { fullAir: 15, emptyAir: 2 };

export class Watch {
  readonly ranges: Range[] = [];
  readonly surveyRanges: Range[] = [];
  readonly warnings: Warning[] = [];
  /** When the listening to the tags ended. */
  endS = 0;
  /** Messages that the serial line lost meanwhile. */
  lostMessages = 0;
  #isListening = false;
  readonly #decoder = new RangeDecoder(
    (warning) => this.warnings.push(warning),
    (range) => this.surveyRanges.push(range),
  );

  /** Give it every byte from the board on USB. */
  readonly receive: Receive = (bytes) => {
    const ranges = this.#decoder.push(bytes);
    if (this.#isListening) this.ranges.push(...ranges);
  };

  async listenToTags(board: BoardClient, settings: NodeSettings): Promise<void> {
    const lengthS = Math.min(MOST_WATCH_S, Math.max(LEAST_WATCH_S, WATCHED_CYCLES * cycleSOf(settings)));
    const next = async (): Promise<unknown> => (await board.next(() => true, SILENCE_MS)) ?? board.askCore();
    // A serial port may hold bytes from long ago, which come before any answer.
    await board.askCore();
    const elapsedS = this.#startStopwatch();
    const lostBefore = this.#decoder.counters.lostMessages;
    this.#isListening = true;
    while (elapsedS() < lengthS) await next();
    this.#isListening = false;
    this.endS = this.#decoder.latestS;
    this.lostMessages = this.#decoder.counters.lostMessages - lostBefore;
  }

  async survey(board: BoardClient, settings: NodeSettings, gateway?: Gateway): Promise<void> {
    const lapS = settings.anchorCount * turnSOf(settings);
    const elapsedS = this.#startStopwatch();
    const firstInviteS = FIRST_INVITE_S[this.ranges.length > 0 ? "fullAir" : "emptyAir"];
    const limitS = (): number => firstInviteS + (this.surveyRanges.length > 0 ? MOST_TURNS_EACH * lapS : 0);
    const inviter = new Inviter(board, gateway);
    while (!this.#hasEveryAnchorLed() && elapsedS() < limitS()) await inviter.invite(this.surveyRanges.length);
  }

  #hasEveryAnchorLed(): boolean {
    const [counts, ids, led] = [new Map<string, number>(), new Set<string>(), new Set<string>()];
    for (const { tag, anchor } of this.surveyRanges) {
      const count = (counts.get(`${tag} ${anchor}`) ?? 0) + 1;
      counts.set(`${tag} ${anchor}`, count);
      ids.add(tag).add(anchor);
      if (count >= ROUNDS_EACH) led.add(tag);
    }
    return led.size > 0 && led.size === ids.size;
  }

  /** The firmware's uptime keeps it going if the core says nothing. */
  #startStopwatch(): () => number {
    const decoder = this.#decoder;
    let [startS, startUptimeS] = [decoder.latestS > 0 ? decoder.latestS : undefined, decoder.status?.uptimeS];
    return () => {
      if (decoder.health || decoder.latestS > 0) startS ??= decoder.latestS;
      startUptimeS ??= decoder.status?.uptimeS;
      const byFirmwareS = (decoder.status?.uptimeS ?? 0) - (startUptimeS ?? 0) - 2;
      return Math.max(decoder.latestS - (startS ?? Infinity), byFirmwareS);
    };
  }
}
