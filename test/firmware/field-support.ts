import { expect } from "vitest";
import { Command, FrameHeader, StatusMessage } from "../../host/base/layout/index.js";
import { errorsOf, largest, rangesOver, WRONG_RANGE_M } from "../sim/support.js";
import { command, emulate, pair } from "./support.js";

/** At the default rate. */
export const ROUND_S = 0.01;
/** The errors that the chip can raise as the driver sets it up, and the counter of each. */
export const COUNTER_OF_ERROR = {
  RXPHE: "headerErrors",
  RXRFSL: "syncLosses",
  RXFCE: "crcErrors",
  RXSFDTO: "sfdTimeouts",
  LDEERR: "stampErrors",
};

export const kindOf = ({ frame }) => FrameHeader.decode(frame).kind;

export const statusOf = (simulation) => StatusMessage.decode(command(simulation, Command.GetStatus).data);

/** Runs until a range reaches the host, which must be within `seconds`, and must be right. */
export function expectRangeWithin(simulation, seconds, when = "") {
  const endS = simulation.timeS + seconds;
  let ranges = [];
  while (ranges.length === 0 && simulation.timeS < endS) ranges = rangesOver(simulation, ROUND_S / 2);
  // Keeps later ranges off the edge of a span of whole rounds, where jitter would decide their number.
  ranges.push(...rangesOver(simulation, ROUND_S / 10));
  expect(ranges.length, `ranges ${when}`).toBeGreaterThan(0);
  expect(largest(errorsOf(ranges)), `error ${when}`).toBeLessThan(WRONG_RANGE_M);
}

/** A pair that has just given its first range, so that the next round has not begun. */
export function rangingPair(changes, options) {
  const simulation = emulate(pair(changes), options);
  expectRangeWithin(simulation, 1);
  return simulation;
}

/** Stops within a few microseconds of the moment at which `condition` comes true. */
export function stepUntil(simulation, condition) {
  const endS = simulation.timeS + 2 * ROUND_S;
  while (!condition() && simulation.timeS < endS) simulation.advanceTo(simulation.timeS + 4e-6);
  expect(condition()).toBe(true);
}
