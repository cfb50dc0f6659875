/** Asks nodes for the firmware's self-tests. The air must be hushed. See docs/internals/management.md. */
import { ManageKind, Rally, RALLY_STROKES, SECONDS_PER_UUS } from "../../base/layout/index.js";
import { airTimeS } from "../../base/radio/mode.js";
import { type RallyResult, readRally } from "../../wire/rally.js";
import type { Status } from "../../wire/status.js";
import { DUTY_PARTS, type Gateway, longestFrameMs, type ManagedNode } from "../management/gateway.js";
import { isFirstFirmware } from "../old-firmware.js";

/** For a node to read a frame out and load it again, even on a processor that is far too slow for its schedule. */
const TURN_ROUND_S = 1.2e-3;

export const LACKS_PROBES = "its firmware is too old for this test";

export const canProbe = ({ status }: { status: Status }): boolean => !isFirstFirmware(status);

export interface TimedRally extends RallyResult {
  /** Of its middle, by the gateway's clock. */
  timeS: number;
}

/** One try, between two nodes of which at most one is on USB. Undefined if any of its frames was lost. */
export async function playRally(
  gateway: Gateway,
  pair: readonly ManagedNode[],
  extraWaitS = 0,
): Promise<TimedRally | undefined> {
  const [asked, partner] = pair[0].network ? pair : pair.toReversed();
  const { settings } = gateway;
  const frameS = airTimeS(settings.radio, Rally.size);
  const waitS = frameS + TURN_ROUND_S + extraWaitS;
  const lengthS = (RALLY_STROKES - 1) * waitS;
  const fields = { partner: partner.address, waitUus: Math.ceil(waitS / SECONDS_PER_UUS) };
  const answers = await gateway.tell(
    settings,
    ManageKind.Probe,
    asked.address,
    (request) => Rally.encode({ request, ...fields }),
    1000 * (lengthS + TURN_ROUND_S) + 2 * longestFrameMs(settings),
  );
  const timeS = gateway.timeS - lengthS / 2;
  if (settings.schedule.dutyCostUus > 0) await gateway.wait(1000 * DUTY_PARTS * frameS * Math.ceil(RALLY_STROKES / 2));
  const answer = answers.find(({ length }) => length === Rally.size);
  return answer && { ...readRally(answer, settings.radio), timeS };
}
