/** The messages that an autopilot is asked to keep sending. No I/O and no clock. */
import { common, type MavLinkData } from "node-mavlink";
import { create, type Kind } from "./codec.js";
import type { Autopilot } from "./roll.js";

/** A request may be lost, or come before the autopilot is ready. Acknowledgements do not say which they are for. */
const REPEAT_S = 2;
/** A rate that an autopilot cannot reach is not asked for over and over. */
const ENOUGH_OF_RATE = 0.5;

interface Stream {
  kind: Kind<MavLinkData>;
  rateHz: number;
  make?: Autopilot["make"];
  /** Since `countedFromS`. */
  count: number;
  countedFromS: number;
}

export function command(autopilot: Autopilot, id: common.MavCmd, first: number, second = 0): common.CommandLong {
  const target = { targetSystem: autopilot.system, targetComponent: autopilot.component };
  return create(common.CommandLong, { ...target, command: id, _param1: first, _param2: second });
}

export class Streams {
  readonly #streams = new Map<unknown, Stream>();

  /** With a `make`, only an autopilot of that make is asked. Of two rates for one message, the higher holds. */
  want(kind: Kind<MavLinkData>, rateHz: number, make?: Autopilot["make"]): void {
    if (rateHz <= (this.#streams.get(kind)?.rateHz ?? 0)) return;
    this.#streams.set(kind, { kind, rateHz, make, count: 0, countedFromS: -Infinity });
  }

  hear(message: MavLinkData): void {
    const stream = this.#streams.get(message.constructor);
    if (stream) stream.count++;
  }

  /** The autopilot has forgotten what it was asked. */
  restart(): void {
    for (const stream of this.#streams.values()) stream.countedFromS = -Infinity;
  }

  /** The requests to send now: for each stream at the start, and again for those that do not come. */
  due(autopilot: Autopilot, timeS: number): common.CommandLong[] {
    const requests: common.CommandLong[] = [];
    for (const stream of this.#streams.values()) {
      const { kind, rateHz, make = autopilot.make, count, countedFromS } = stream;
      if (make !== autopilot.make || timeS - countedFromS < REPEAT_S) continue;
      if (count < ENOUGH_OF_RATE * rateHz * (timeS - countedFromS)) {
        requests.push(command(autopilot, common.MavCmd.SET_MESSAGE_INTERVAL, kind.MSG_ID, Math.round(1e6 / rateHz)));
      }
      [stream.count, stream.countedFromS] = [0, timeS];
    }
    return requests;
  }
}
