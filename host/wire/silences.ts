/** Two causes of missing ranges that only the boards can see: sends that are late, and management requests. */
import { type LateMessage, NO_SLACK, type StatusMessage, TELLING_LATE_SENDS } from "../base/layout/index.js";
import type { RecordOf } from "../base/layout/struct.js";
import type { Warn, Warning } from "../base/types.js";

type Status = RecordOf<typeof StatusMessage>;
type Lateness = RecordOf<typeof LateMessage>;

/** Firmware that reports no slack is judged by the share of its sends that were late. */
const TELLING_LATE_SHARE = 0.01;
/** A host that lists the nodes gently rests for a fraction of a second, and one that updates them for a few. */
const STATUSES_THAT_END_A_HUSH = 10;

function lateSendsWarning({ id, lateSends, leastSlackUs }: Lateness): Warning {
  const byHowMuch = leastSlackUs < 0 ? `, by up to ${-leastSlackUs} µs` : "";
  return {
    code: "late-sends",
    message:
      `node ${id} was too late for ${lateSends} of its sends${byHowMuch}, and their ranges are lost; it is slower than ` +
      "the schedule allows for, so raise ranging.margin in the site file, and configure the boards again",
  };
}

/** The board's own late sends, if they have not ceased. */
export function findLateSends({ id, leastSlackUs, counters: { lateSends, framesSent } }: Status): Warning[] {
  const goesOn = leastSlackUs === NO_SLACK ? lateSends > TELLING_LATE_SHARE * framesSent : leastSlackUs < 0;
  return goesOn && lateSends >= TELLING_LATE_SENDS ? [lateSendsWarning({ id, lateSends, leastSlackUs })] : [];
}

/** Names each late node once, and each spell of management requests. */
export class SilenceWatch {
  readonly #lateIds = new Set<number>();
  #before: { session: number; status: Status } | undefined;
  #quietStatuses = STATUSES_THAT_END_A_HUSH;

  constructor(private readonly warn: Warn) {}

  pushLate(lateness: Lateness): void {
    this.#warnOfLate(lateness.id, lateSendsWarning(lateness));
  }

  pushStatus(status: Status, session: number): void {
    for (const warning of findLateSends(status)) this.#warnOfLate(status.id, warning);
    // A session also ends when the core starts again, so only the uptime tells whether the count did.
    const before = this.#before?.status;
    const hasRestarted = before && session !== this.#before?.session && status.uptimeS <= before.uptimeS;
    const requests = before ? (status.hushRequests - (hasRestarted ? 0 : before.hushRequests)) & 0xffff : 0;
    this.#before = { session, status };
    if (requests > 0 && this.#quietStatuses >= STATUSES_THAT_END_A_HUSH) {
      this.warn({
        code: "site-hushed",
        message:
          `management requests are keeping the site from ranging (${requests} in the last second); wait for the ` +
          '"uwbloc node" command that sends them, or find the radio that does, since they need no key',
      });
    }
    this.#quietStatuses = requests > 0 ? 0 : this.#quietStatuses + 1;
  }

  #warnOfLate(id: number, warning: Warning): void {
    if (!this.#lateIds.has(id)) this.warn(warning);
    this.#lateIds.add(id);
  }
}
