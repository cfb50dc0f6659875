/** Whether a range moves with the wait before a send, as it does if a radio's counter gains while a send is armed. */
import { type Finding, findingsOn } from "../../base/finding.js";
import { mean, median, rms, round } from "../../base/numbers.js";
import { describeNode } from "../listing.js";
import type { Gateway, ManagedNode } from "../management/gateway.js";
import { FLASH_ADVICE } from "../old-firmware.js";
import { canProbe, LACKS_PROBES, playRally, type TimedRally } from "./probes.js";

/** Each ppm that either radio gains of this shortens the range by 60 cm. */
const EXTRA_WAIT_S = 0.008;
/** A quarter of a ppm, which would move a range by about 3 cm within a round of eight anchors. */
const LIMIT_M = 0.15;
const MOST_SHIFTS = 5;
const TRIES = 6;
const SURE_SIGMAS = 3;

interface Shift {
  partner: ManagedNode;
  shiftM: number;
  isSure: boolean;
}

/** Each long wait is compared with the short ones on both sides of it, so that a moving tag does not count. */
async function measureShift(gateway: Gateway, pair: ManagedNode[]): Promise<Omit<Shift, "partner"> | undefined> {
  async function play(extraWaitS: number): Promise<TimedRally | undefined> {
    let rally;
    for (let tries = 0; tries < TRIES && !rally; tries++) rally = await playRally(gateway, pair, extraWaitS);
    return rally;
  }
  const shiftsM: number[] = [];
  for (let before = await play(0); before && shiftsM.length < MOST_SHIFTS;) {
    const long = await play(EXTRA_WAIT_S);
    const after = long && (await play(0));
    if (!long || !after) break;
    const share = (long.timeS - before.timeS) / (after.timeS - before.timeS);
    shiftsM.push(mean(long.rangesM) - (1 - share) * mean(before.rangesM) - share * mean(after.rangesM));
    if (Math.abs(shiftsM[0]) < LIMIT_M / 2) break;
    before = after;
  }
  if (shiftsM.length === 0) return undefined;
  const shiftM = median(shiftsM);
  const errorM = rms(shiftsM.map((each) => each - shiftM)) / Math.sqrt(shiftsM.length - 1);
  return { shiftM, isSure: Math.abs(shiftM) > SURE_SIGMAS * errorM };
}

/** A shift is the sum of both nodes' gains, so a node is at fault only if it shows one with two partners. */
export async function checkWaits(
  gateway: Gateway,
  nodes: readonly ManagedNode[],
  onNode: (share: number) => void,
): Promise<Finding[]> {
  const measured = new Map<string, Omit<Shift, "partner"> | undefined>();
  const able = nodes.filter(canProbe);
  const cleared: ManagedNode[] = [];

  async function shiftsOf(node: ManagedNode): Promise<Shift[]> {
    const shifts: Shift[] = [];
    const partners = [...new Set([...cleared, ...able])].filter((other) => other !== node);
    for (const partner of partners.slice(0, 3)) {
      const key = [node.address, partner.address].sort().join();
      if (!measured.has(key)) measured.set(key, await measureShift(gateway, [node, partner]));
      const shift = measured.get(key);
      if (!shift) continue;
      if (Math.abs(shift.shiftM) <= LIMIT_M) {
        cleared.push(partner, node);
        return [{ ...shift, partner }];
      }
      if (shifts.push({ ...shift, partner }) === 2) break;
    }
    return shifts;
  }

  const findings: Finding[] = [];
  for (const [index, node] of nodes.entries()) {
    onNode(index / nodes.length);
    const on = findingsOn("wait", describeNode(node.status));
    const shifts = canProbe(node) ? await shiftsOf(node) : [];
    if (shifts.length === 0) {
      findings.push(
        canProbe(node) ? on.skipped("no other node could range with it") : on.skipped(LACKS_PROBES, FLASH_ADVICE),
      );
      continue;
    }
    const { shiftM, isSure, partner } = shifts.reduce((a, b) => (Math.abs(b.shiftM) < Math.abs(a.shiftM) ? b : a));
    const message = `its range to ${describeNode(partner.status)} moves by ${Math.round(100 * Math.abs(shiftM))} cm when both wait ${1000 * EXTRA_WAIT_S} ms longer`;
    const figures = { partner: String(partner.status.id), shift_m: round(shiftM, 3), extra_wait_s: EXTRA_WAIT_S };
    const remedy = `${FLASH_ADVICE}; if it stays, set ranging.round to pairwise, which keeps every wait short, and report it as a bug`;
    if (Math.abs(shiftM) <= LIMIT_M) findings.push(on.pass(message, figures));
    else findings.push(isSure ? on.fail(message, remedy, figures) : on.skipped("its ranges are too noisy to tell"));
  }
  return findings;
}
