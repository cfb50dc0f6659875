/** Notices what does not arrive. It only warns, so the positions never depend on the wall clock. */
import type { Fix, Warn, Warning } from "../../base/types.js";
import type { LinkCounters } from "../../wire/ranges.js";

/** A board sends Health every second, even when it hears nothing. */
const SILENT_AFTER_S = 3;
/** Longer than a round at the lowest rate that a site may set. */
const NO_RANGES_AFTER_S = 6;
const STALE_AFTER_S = 1;
/** A tag with a low rate is stale only once it has missed this many fixes. */
const STALE_AFTER_FIXES = 3;

export type Traffic = Pick<LinkCounters, "bytes" | "messages" | "otherVersionMessages" | "ranges">;

interface TagState {
  lastFixS: number;
  lastIntervalS: number;
  limitS: number;
  waitedS: number;
}

/** Whether a wait passed its limit in the last step, so that each outage is named once. */
const justPassed = (waitedS: number, stepS: number, limitS: number): boolean =>
  waitedS >= limitS && waitedS - stepS < limitS;

export class Watch {
  readonly #tags = new Map<string, TagState>();
  #atLastMessage: Traffic = { bytes: 0, messages: 0, otherVersionMessages: 0, ranges: 0 };
  #withoutMessageS = 0;
  #withoutRangeS = 0;

  constructor(private readonly warn: Warn) {}

  /** A pipeline sink. */
  write(fixes: readonly Fix[]): void {
    for (const { tag, timeS } of fixes) {
      const last = this.#tags.get(tag);
      const intervalS = last ? timeS - last.lastFixS : 0;
      // The shorter of two intervals, so that one outage does not pass for the tag's rate.
      const usualIntervalS = Math.min(intervalS, last?.lastIntervalS || intervalS);
      const limitS = Math.max(STALE_AFTER_S, STALE_AFTER_FIXES * usualIntervalS);
      this.#tags.set(tag, { lastFixS: timeS, lastIntervalS: intervalS, limitS, waitedS: 0 });
      if (last && last.waitedS >= last.limitS) {
        this.warn({
          code: "position-resumed",
          tag,
          message: `tag ${tag} has a position again, at ${timeS.toFixed(3)} s`,
        });
      }
    }
  }

  /** Call at a steady rate. `port` is undefined while the board is away, which has been said already. */
  tick(stepS: number, traffic: Traffic, port: string | undefined): void {
    for (const [tag, state] of this.#tags) {
      state.waitedS += stepS;
      if (justPassed(state.waitedS, stepS, state.limitS)) {
        const message = `the position of tag ${tag} is stale: none since ${state.lastFixS.toFixed(3)} s`;
        this.warn({ code: "stale-position", tag, message });
      }
    }

    const last = this.#atLastMessage;
    const heard = traffic.messages + traffic.otherVersionMessages > last.messages + last.otherVersionMessages;
    this.#withoutMessageS = heard || !port ? 0 : this.#withoutMessageS + stepS;
    this.#withoutRangeS = traffic.ranges > last.ranges || !port ? 0 : this.#withoutRangeS + stepS;
    if (heard || !port) this.#atLastMessage = traffic;
    if (!port) return;
    if (justPassed(this.#withoutMessageS, stepS, SILENT_AFTER_S)) {
      this.warn(silence(port, traffic.bytes > last.bytes));
      this.#withoutRangeS = 0;
    } else if (this.#withoutMessageS > SILENT_AFTER_S || traffic.messages === 0) {
      this.#withoutRangeS = 0;
    } else if (justPassed(this.#withoutRangeS, stepS, NO_RANGES_AFTER_S)) {
      this.warn({
        code: "no-ranges",
        message: `the board has reported no range for ${NO_RANGES_AFTER_S} s; check that the tags and anchors are on, and set up from the same site file`,
      });
    }
  }
}

function silence(port: string, bytesCame: boolean): Warning {
  const start = `no message from ${port} for ${SILENT_AFTER_S} s`;
  return bytesCame
    ? { code: "garbled-line", message: `${start}, only unreadable bytes; check the baud rate and the board's firmware` }
    : {
        code: "silent-line",
        message: `${start}; check that it is the right board, and that it runs uwbloc's firmware or prints ranges (a DWM1001 needs --wake)`,
      };
}
