/** What `node list` prints. See docs/reference/commands.md. */
import {
  Calibrated,
  ClockSource,
  CoreFault,
  CoreSource,
  FIRMWARE_VERSION,
  NO_SLACK,
  RadioState,
  ResetCause,
  Role,
  SettingsState,
} from "../base/layout/index.js";
import { findLateSends } from "../wire/silences.js";
import { explainStatus, findFaults, nameOf, type Status } from "../wire/status.js";
import { describeBoardCounters, inWords } from "../wire/summary.js";
import type { Inspection } from "./inspect.js";

const LISTING_VERSION = 1;

const wordsFor = (values: Record<string, number>, value: number): string =>
  inWords(nameOf(values, value) ?? `unknown ${value}`);
const snakeCase = (words: string): string => words.replaceAll(" ", "_");
const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, "0");

export const coreHash = (crc: number): string => hex(crc, 8);

/** Such as "anchor 3". */
export function describeNode({ role, id }: Pick<Status, "role" | "id">): string {
  return role === Role.Unconfigured ? "unconfigured" : `${wordsFor(Role, role)} ${id}`;
}

function describeFirmware({ firmwareVersion }: Status): string {
  if (firmwareVersion === FIRMWARE_VERSION) return String(firmwareVersion);
  return `${firmwareVersion} (${firmwareVersion > FIRMWARE_VERSION ? "newer" : "older"} than this uwbloc's ${FIRMWARE_VERSION})`;
}

const faultsOf = (status: Status): string[] =>
  [...findFaults(status), ...findLateSends(status)].map(({ message }) => message);

/** The lines for one board. */
export function formatInspection(inspection: Inspection): string[] {
  if ("error" in inspection) return [`${inspection.port}: not reached`];
  const { port, status, health } = inspection;
  const { clock, reset } = explainStatus(status);
  const sensors = `, ${status.temperatureC.toFixed(0)} °C, ${status.supplyV.toFixed(2)} V`;
  const faults = faultsOf(status);
  const notes = [clock, reset].filter((sentence) => !faults.includes(sentence));
  const rows = [
    [
      "firmware",
      `${describeFirmware(status)}, core ${coreHash(status.coreCrc)} (${wordsFor(CoreSource, status.coreSource)})`,
    ],
    ["key", status.hasKey ? "set" : "none, so changes by radio are off"],
    ["uptime", `${status.uptimeS} s`],
    ["radio", status.radioState === RadioState.Ready ? `ready${sensors}` : "not working"],
    ...(status.leastSlackUs === NO_SLACK ? [] : [["slack", `${status.leastSlackUs} µs before its tightest send`]]),
    ["counters", describeBoardCounters(status, health)],
    ...(status.hushRequests === 0 ? [] : [["hushed", `by ${status.hushRequests} management requests`]]),
    ...notes.map((sentence) => ["note", sentence]),
    ...faults.map((sentence) => ["fault", sentence]),
  ];
  return [
    `${inspection.isRemote ? "by radio" : port}: ${describeNode(status)}${status.reportsOverUsb ? ", reports over USB" : ""}`,
    ...rows.map(([label, text]) => `  ${label.padEnd(10)}${text}`),
  ];
}

function toJson(inspection: Inspection): object {
  if ("error" in inspection) return inspection;
  const { port, status, health } = inspection;
  const counters = Object.entries({ ...status.counters, ...health?.counters });
  const hasRadio = status.radioState === RadioState.Ready;
  return {
    port,
    by_radio: inspection.isRemote === true,
    id: status.role === Role.Unconfigured ? null : String(status.id),
    role: snakeCase(wordsFor(Role, status.role)),
    firmware_version: status.firmwareVersion,
    core_crc: coreHash(status.coreCrc),
    core_source: snakeCase(wordsFor(CoreSource, status.coreSource)),
    has_key: status.hasKey !== 0,
    chip_id: status.chipId.map((byte) => hex(byte, 2)).join(""),
    uptime_s: status.uptimeS,
    reports_over_usb: status.reportsOverUsb !== 0,
    calibrated: (status.calibrated & Calibrated.AntennaDelay) !== 0,
    settings: snakeCase(wordsFor(SettingsState, status.settingsState)),
    radio: snakeCase(wordsFor(RadioState, status.radioState)),
    clock: snakeCase(wordsFor(ClockSource, status.clockSource)),
    reset_cause: snakeCase(wordsFor(ResetCause, status.resetCause)),
    core_fault: snakeCase(wordsFor(CoreFault, status.coreFault)),
    temperature_c: hasRadio ? Number(status.temperatureC.toFixed(1)) : null,
    supply_v: hasRadio ? Number(status.supplyV.toFixed(2)) : null,
    least_slack_us: status.leastSlackUs === NO_SLACK ? null : status.leastSlackUs,
    hush_requests: status.hushRequests,
    counters: Object.fromEntries(counters.map(([name, count]) => [snakeCase(inWords(name)), count])),
    faults: faultsOf(status),
  };
}

export function formatInspectionsJson(inspections: readonly Inspection[]): string {
  return JSON.stringify({ version: LISTING_VERSION, nodes: inspections.map(toJson) }, undefined, 2);
}
