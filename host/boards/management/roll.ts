/** Finds the nodes in radio reach. */
import { randomInt } from "node:crypto";
import {
  AboutAnswer,
  CallRequest,
  EVERY_ADDRESS,
  ManageHeader,
  ManageKind,
  SECONDS_PER_UUS,
} from "../../base/layout/index.js";
import { airTimeS } from "../../base/radio/mode.js";
import { decodeStatus, SHORTEST_STATUS_BYTES } from "../../wire/board-status.js";
import { type Compose, type Gateway, longestFrameMs, type ManagedNode, type Network } from "./gateway.js";

const SLOTS = 16;
/** For the board on USB to read one answer out before the next. */
const SLOT_GAP_S = 200e-6;
/** With a fifth of all frames lost, a node misses this many calls once in 3,000 rolls. */
const QUIET_CALLS = 8;
/** A node whose core keeps its radio busy listens for one quarter second in three. */
const LEAST_ROLL_S = 0.8;
/** Ends a roll in which some node is heard but never gives its status. */
const MAX_CALLS = 200;
const STATUS_TRIES = 3;
/** For a gentle roll: tags pause for a few of these requests at a time, and then range for a while. */
const GENTLE_HUSH_MS = 25;
const GENTLE_REST_MS = 120;

/**
 * Unless `isGentle`, the network must be hushed already. A gentle roll takes some seconds, and at 6.8 Mb/s leaves gaps
 * in the ranging that are too short for an autopilot to mind.
 */
export async function callRoll(gateway: Gateway, network: Network, isGentle = false): Promise<ManagedNode[]> {
  const slotS = airTimeS(network.radio, ManageHeader.size) + SLOT_GAP_S;
  const call = { roll: randomInt(1, 2 ** 32), slots: SLOTS, slotUus: Math.ceil(slotS / SECONDS_PER_UUS) };
  const compose: Compose = (request) => CallRequest.encode({ request, ...call });
  const listenMs = SLOTS * slotS * 1000 + 2 * longestFrameMs(network);

  async function inPause<Result>(job: () => Promise<Result>): Promise<Result> {
    if (!isGentle) return job();
    await gateway.hush([network], GENTLE_HUSH_MS + listenMs);
    const result = await job();
    await gateway.release();
    await gateway.wait(GENTLE_REST_MS);
    return result;
  }

  const heard = new Map<number, ManagedNode | undefined>();
  async function askStatus(address: number): Promise<void> {
    for (let tries = 0; tries < STATUS_TRIES && !heard.get(address); tries++) {
      const answer = await gateway.ask({ address, network }, ManageKind.Call, compose);
      const status = answer?.subarray(AboutAnswer.offsets.status);
      if (status && status.length >= SHORTEST_STATUS_BYTES)
        heard.set(address, { address, network, status: decodeStatus(status) });
    }
  }

  await gateway.wait(0);
  const endS = gateway.timeS + LEAST_ROLL_S;
  for (let calls = 0, quiet = 0; calls < MAX_CALLS && (quiet < QUIET_CALLS || gateway.timeS < endS); calls++) {
    const answers = await inPause(() => gateway.tell(network, ManageKind.Call, EVERY_ADDRESS, compose, listenMs));
    for (const { node } of answers.map((answer) => ManageHeader.decode(answer))) heard.set(node, heard.get(node));
    const unknown = [...heard.keys()].filter((address) => !heard.get(address));
    for (const address of unknown) await inPause(() => askStatus(address));
    quiet = unknown.length > 0 ? 0 : quiet + 1;
  }
  return [...heard.values()].filter((node) => node !== undefined).sort((a, b) => a.status.id - b.status.id);
}
