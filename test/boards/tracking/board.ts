/** The bytes that a listener would send, for a tag that stands still. */
import { HealthMessage, MessageType, RangeMessage, ReportFlag } from "../../../host/base/layout/index.js";
import { encodeMessage } from "../../../host/wire/framing.js";

/** The DW1000's 63.8976 GHz, divided by 65,536. */
export const UUS_PER_S = 975_000;
export const TAG_AT = [2, 3, 1];
export const ANCHORS = [
  [0, 0, 0.2],
  [6, 0, 2.8],
  [6, 5, 0.2],
  [0, 5, 2.8],
];
export const ANCHORS_CSV = `anchor,x_m,y_m,z_m\n${ANCHORS.map((at, i) => `${i + 1},${at}\n`).join("")}`;

const toUus = (timeS) => Math.round(timeS * UUS_PER_S) % 2 ** 32;

export class Board {
  constructor(
    public session = 1,
    public sequence = 0,
  ) {}

  message(type, payload) {
    return encodeMessage({ type, session: this.session, sequence: this.sequence++ }, payload);
  }

  range(timeS, { anchor = 1, ...fields } = {}) {
    const report = { timeUus: toUus(timeS), tag: 100, rangeM: 2, filteredM: 2, filteredVarianceM2: 1e-3, ...fields };
    return this.message(MessageType.Range, RangeMessage.encode({ report, anchor }));
  }

  health(timeS, counters = {}) {
    return this.message(MessageType.Health, HealthMessage.encode({ timeUus: toUus(timeS), id: 200, counters }));
  }

  /** Rounds at 100 Hz, one after the other. */
  rounds(startS, count) {
    const round = (timeS) =>
      ANCHORS.map((at, i) => {
        const rangeM = Math.hypot(...at.map((value, axis) => value - TAG_AT[axis]));
        const flags = i === ANCHORS.length - 1 ? ReportFlag.EndsRound : 0;
        return this.range(timeS, { anchor: i + 1, rangeM, filteredM: rangeM, flags });
      });
    return Buffer.concat(Array.from({ length: count }, (_, i) => round(startS + i / 100)).flat());
  }
}
