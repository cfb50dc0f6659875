/** What a finished Rally says of the link between its two nodes. See docs/internals/management.md. */
import {
  LEVEL_OFFSET_PRF16_DB,
  LEVEL_OFFSET_PRF64_DB,
  METRES_PER_TICK,
  OBSTRUCTED_GAP_DB,
  Rally,
} from "../base/layout/index.js";
import { biasByDistance } from "../base/radio/bias.js";
import { interpolate } from "../base/radio/curve.js";
import type { RadioMode } from "../base/radio/mode.js";

export interface RallyResult {
  /** Double-sided, from every three frames in a row. Corrected for antenna delays and the vendor's bias. */
  rangesM: number[];
  delayTicks: number;
  rxPowerDbm: number;
  obstructed: boolean;
}

const CHANNEL_POWER_SCALE = 2 ** 17;

export function readRally(frame: Uint8Array, mode: RadioMode): RallyResult {
  const { strokes, delayTicks: delays, reception } = Rally.decode(frame);
  const delayTicks = delays[0] + delays[1];
  const bias = biasByDistance(mode);
  const replyTicks = (at: number): number => (strokes[at].sentTicks - strokes[at].heardTicks) >>> 0;
  const roundTicks = (at: number): number => (strokes[at + 2].heardTicks - strokes[at].sentTicks) >>> 0;
  const rangesM = strokes.slice(3).map((_, at) => {
    const [round1, reply1, round2, reply2] = [
      roundTicks(at),
      replyTicks(at + 1),
      roundTicks(at + 1),
      replyTicks(at + 2),
    ];
    // The asymmetric formula, arranged so that no product is too large to be exact.
    const flightTicks = ((round1 - reply1) * round2 + (round2 - reply2) * reply1) / (round1 + reply1 + round2 + reply2);
    const measuredM = (flightTicks - delayTicks) * METRES_PER_TICK;
    return measuredM - interpolate(bias, measuredM);
  });

  const { preambleCount, channelPower, firstPath1, firstPath2, firstPath3 } = reception;
  const offsetDb = mode.prfMhz === 16 ? LEVEL_OFFSET_PRF16_DB : LEVEL_OFFSET_PRF64_DB;
  const levelDbm = (power: number): number => 10 * Math.log10(power / preambleCount ** 2) - offsetDb;
  const rxPowerDbm = levelDbm(channelPower * CHANNEL_POWER_SCALE);
  const fpPowerDbm = levelDbm(firstPath1 ** 2 + firstPath2 ** 2 + firstPath3 ** 2);
  return { rangesM, delayTicks, rxPowerDbm, obstructed: rxPowerDbm - fpPowerDbm > OBSTRUCTED_GAP_DB };
}
