/** What the nodes' own statuses show: who is there, what each knows to be wrong, and how it keeps its deadlines. */
import { type Finding, findingsOn } from "../../base/finding.js";
import { Calibrated, FIRMWARE_VERSION, NO_SLACK, RadioState, Role } from "../../base/layout/index.js";
import { counted, round } from "../../base/numbers.js";
import { findLateSends } from "../../wire/silences.js";
import { findFaults, type Status } from "../../wire/status.js";
import { describeNode } from "../listing.js";
import { FLASH_ADVICE } from "../old-firmware.js";
import { LACKS_PROBES, canProbe } from "./probes.js";

/** The data sheet's limits are 2.8 and 3.6 V; the radio's own reading is good to about 0.1 V. */
const [LEAST_SUPPLY_V, MOST_SUPPLY_V] = [2.7, 3.7];
/** The firmware looks four times a second, and a radio without a proper supply has lost lock every time. */
const FAILING_PLL_LOSSES_PER_S = 1;
const THIN_SLACK_US = 5;
const MARGIN = "raise ranging.margin in the site file, and configure the boards again";
const SUPPLY = "check the module's 3.3 V, its supply jumper and its wires";

export interface Roster {
  anchors: readonly string[];
  tags: readonly string[];
}

/** `heard` has each node that answered or ranged, with twins twice. Without a site file, tags are not known. */
export function judgePresence(
  heard: readonly { id: string; role: number }[],
  listed: Roster,
  options: { hasSite: boolean; takesAnyTag: boolean; twins: readonly string[] },
): Finding[] {
  const on = (role: number, id: string): ReturnType<typeof findingsOn> =>
    findingsOn("nodes", describeNode({ role, id: Number(id) }).replace("NaN", id));
  const ranging = heard.filter(({ role }) => role === Role.Anchor || (role === Role.Tag && !options.takesAnyTag));
  const isHeard = (role: number, id: string): boolean => heard.some((node) => node.id === id && node.role === role);
  const absent =
    "check its power and its light, and that it is configured for this site and in reach of the board on USB";
  const twins = ranging.filter(({ id }, index) => ranging.findIndex((other) => other.id === id) < index);
  const strangers = ranging.filter(
    ({ id, role }) => options.hasSite && !(role === Role.Anchor ? listed.anchors : listed.tags).includes(id),
  );
  const problems = [
    ...listed.anchors
      .filter((id) => !isHeard(Role.Anchor, id))
      .map((id) => on(Role.Anchor, id).fail("it was not heard", absent)),
    ...listed.tags
      .filter((id) => !isHeard(Role.Tag, id))
      .map((id) => on(Role.Tag, id).advice("it was not heard, so it was not tested", `if it should be on, ${absent}`)),
    ...[...new Set([...twins.map(({ id }) => id), ...options.twins])].map((id) =>
      findingsOn("nodes", `id ${id}`).fail(
        "two boards use it, and both stay out of the ranging",
        "configure one with another id",
      ),
    ),
    ...strangers.map(({ id, role }) =>
      on(role, id).advice("it is not in the site file", "list it there, configure it again, or switch it off"),
    ),
  ];
  const count = (role: number, noun: string): string =>
    counted(heard.filter((node) => node.role === role).length, noun);
  const found = `heard ${count(Role.Anchor, "anchor")} and ${count(Role.Tag, "tag")}`;
  return problems.some(({ outcome }) => outcome === "fail")
    ? problems
    : [findingsOn("nodes", "the site").pass(found), ...problems];
}

export function judgeState(status: Status): Finding[] {
  const { pass, fail, advice } = findingsOn("board", describeNode(status));
  const { firmwareVersion, uptimeS, supplyV, temperatureC, counters } = status;
  const hasRadio = status.radioState === RadioState.Ready;
  const figures = {
    firmware_version: firmwareVersion,
    uptime_s: uptimeS,
    supply_v: hasRadio ? round(supplyV, 2) : null,
    temperature_c: hasRadio ? round(temperatureC, 1) : null,
  };
  // Each of these sentences gives the fault, and then after a semicolon its remedy.
  const faults = findFaults(status).map(({ message }) => {
    const [fault, ...remedy] = message.split("; ");
    return fail(fault, remedy.join("; "), figures);
  });
  const keepsLosingLock = counters.pllLosses > FAILING_PLL_LOSSES_PER_S * Math.max(uptimeS, 2);
  if (keepsLosingLock) faults.push(fail("its radio's clock keeps losing lock", SUPPLY, figures));
  if (hasRadio && (supplyV < LEAST_SUPPLY_V || supplyV > MOST_SUPPLY_V))
    faults.push(fail(`its radio has ${supplyV.toFixed(2)} V, and needs 2.8 to 3.6 V`, SUPPLY, figures));

  const notes = [];
  if (counters.radioRestarts > 0)
    notes.push(
      advice(`its radio had to be restarted ${counted(counters.radioRestarts, "time")} in ${uptimeS} s`, SUPPLY),
    );
  if (firmwareVersion < FIRMWARE_VERSION)
    notes.push(
      advice(`it runs firmware ${firmwareVersion}, and this uwbloc comes with ${FIRMWARE_VERSION}`, FLASH_ADVICE),
    );
  const summary = `no fault; firmware ${firmwareVersion}, ${supplyV.toFixed(2)} V, ${temperatureC.toFixed(0)} °C`;
  return [...(faults.length > 0 ? faults : [pass(summary, figures)]), ...notes];
}

/** Its answers to this check are sends too, so a slack says nothing of the schedule unless the node `hasRanged`. */
export function judgeSlack(status: Status, hasRanged: boolean): Finding {
  const on = findingsOn("slack", describeNode(status));
  const { leastSlackUs, counters } = status;
  const figures = { least_slack_us: leastSlackUs === NO_SLACK ? null : leastSlackUs, late_sends: counters.lateSends };
  const late = `it was too late for ${counted(counters.lateSends, "send")}${leastSlackUs < 0 ? `, by up to ${-leastSlackUs} µs` : ""}`;
  if (findLateSends(status).length > 0) return on.fail(late, MARGIN, figures);
  if (!canProbe({ status })) return on.skipped(LACKS_PROBES, FLASH_ADVICE);
  if (leastSlackUs < 0) return on.advice(late, `if it happens again, ${MARGIN}`, figures);
  if (!hasRanged || leastSlackUs === NO_SLACK) return on.skipped("it was not seen ranging");
  const message = `its tightest send had ${leastSlackUs} µs to spare`;
  return leastSlackUs < THIN_SLACK_US ? on.advice(message, MARGIN, figures) : on.pass(message, figures);
}

export const hasOwnDelay = (status: Status): boolean => (status.calibrated & Calibrated.AntennaDelay) !== 0;

/** `ids` are the nodes whose antenna delay neither they nor the site file know. */
export function judgeCalibration(ids: readonly string[]): Finding {
  const { pass, advice } = findingsOn("calibration", "the site");
  if (ids.length === 0) return pass("every node that was heard has an antenna delay of its own");
  return advice(
    `the typical antenna delay stands in for that of ${ids.join(", ")}, so ranges may be off by decimetres`,
    'run "uwbloc calibrate delays", once the boards have been on for a minute',
    { nodes: ids },
  );
}
