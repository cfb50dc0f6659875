/** What a board's Status message means, in words. */
import {
  ClockSource,
  CoreFault,
  CoreSource,
  RadioState,
  ResetCause,
  SettingsState,
  type StatusMessage,
} from "../base/layout/index.js";
import type { RecordOf } from "../base/layout/struct.js";
import type { Warn, Warning } from "../base/types.js";

export type Status = RecordOf<typeof StatusMessage>;
type Enumeration = Readonly<Record<string, number>>;

const REFLASH = 'flash it again with "uwbloc node flash"';
const REPORT = "if it happens again, report it as a bug";

const RADIO: Record<keyof typeof RadioState, string> = {
  Ready: "the radio works",
  ReadsOnes:
    "no radio found, its id reads as all ones; check that the module is plugged in, MISO (D12) and CS (D10), and its supply jumper",
  ReadsZeros:
    "no radio found, its id reads as all zeros; check the module's 3.3 V and supply jumper, SCK (D13), MISO (D12), and that RSTn (D7) is not held low",
  ReadsShifted:
    "the radio's id reads one bit out of place; leave the module's SPI mode pins (GPIO5 and GPIO6) unconnected, and shorten the SCK wire (D13)",
  WrongId: "the radio's id is not a DW1000's; check MOSI (D11), and that the module is a DWM1000, not a DWM3000",
  FailsAtSpeed:
    "the radio answers slow SPI but not fast; shorten the SPI wires, run a ground wire beside them, and check the module's supply",
  IrqStaysLow: "the radio's interrupt never arrives; connect the module's IRQ to D8 (PA9)",
  IrqStaysHigh:
    "the radio's interrupt line stays high; check that D8 (PA9) goes to the module's IRQ alone, with no pull-up",
  ResetIgnored: "the radio ignores its reset line; connect the module's RSTn to D7 (PA8)",
};

const SETTINGS: Record<keyof typeof SettingsState, string> = {
  Loaded: "the board uses its stored settings",
  None: 'the board is not configured, and stays off the air; run "uwbloc node configure", or open its DIP switches if both are closed',
  OtherVersion:
    'the board holds settings from a newer firmware, and stays off the air; flash that firmware again, or replace them with "uwbloc node configure"',
};

const CLOCK: Record<keyof typeof ClockSource, string> = {
  External: "the processor runs on the ST-LINK's crystal",
  Internal:
    "the processor runs on its internal oscillator, which does not affect ranges; if messages come damaged, power the ST-LINK part, or use a Nucleo of revision C-02 or later",
  Bare: "the processor's clock never reached full speed, so the board stays off the air; check its supply, and replace the board if that is good",
};

const RESET: Record<keyof typeof ResetCause, string> = {
  Power: "the board last started when its power came on; if nobody switched it, check the cable and the supply",
  Pin: "the board was last restarted by its reset button or the ST-LINK",
  Software: "the board last restarted itself, as it does to take new settings",
  Watchdog: `the firmware hung, and the watchdog restarted the board; check its supply, and ${REPORT}`,
  Crash: `the firmware crashed, and restarted the board; ${REFLASH}, and ${REPORT}`,
};

const CORE: Record<keyof typeof CoreFault, string> = {
  None: "the ranging core has had no fault",
  Invalid: `the board cannot load its ranging core; ${REFLASH}`,
  OutOfMemory: "the ranging core does not fit the board's RAM; make it smaller, or flash an unchanged firmware",
  WrongInterface: "the ranging core was made for another firmware; build both from the same version, and flash that",
  BadOutput: `the ranging core gave an address or a length out of bounds, and was restarted; ${REPORT}`,
  Trap: `the ranging core hit a WebAssembly trap, and was restarted; ${REPORT}`,
  Endless: `the ranging core took too long over one event, and was restarted; ${REPORT}`,
  StackOverflow: `the ranging core ran out of stack, and was restarted; ${REPORT}`,
  LacksScheme: `the stored core lacks the site's scheme, so the built-in one runs; replace it with "uwbloc node update"`,
};

const FELL_BACK = 'the stored core keeps failing, so the built-in one runs; replace it with "uwbloc node update"';
const NOT_REPORTING =
  'the board does not report ranges over USB; use the listener, or run "uwbloc node configure" with --report-usb';

/** Undefined for a value that only newer firmware knows. */
export function nameOf(values: Enumeration, value: number): string | undefined {
  return Object.keys(values).find((name) => values[name] === value);
}

function explain(what: string, values: Enumeration, sentences: Record<string, string>, value: number): string {
  const name = nameOf(values, value);
  return name ? sentences[name] : `the board reports ${what} ${value}, which this uwbloc does not know; update uwbloc`;
}

export function explainStatus(status: Status): Record<"radio" | "settings" | "clock" | "reset" | "core", string> {
  const idRead = status.radioState === RadioState.WrongId ? ` (it read 0x${status.radioDeviceId.toString(16)})` : "";
  return {
    radio: explain("radio state", RadioState, RADIO, status.radioState) + idRead,
    settings: explain("settings state", SettingsState, SETTINGS, status.settingsState),
    clock: explain("clock source", ClockSource, CLOCK, status.clockSource),
    reset: explain("reset cause", ResetCause, RESET, status.resetCause),
    core: explain("core fault", CoreFault, CORE, status.coreFault),
  };
}

export function isOnAir({ settingsState, radioState, clockSource }: Status): boolean {
  return settingsState === SettingsState.Loaded && radioState === RadioState.Ready && clockSource !== ClockSource.Bare;
}

/** What needs mending. */
export function findFaults(status: Status): Warning[] {
  const { radio, settings, clock, reset, core } = explainStatus(status);
  const storedCore = `${core.split(";")[0]}; it came by "uwbloc node update", so mend it or put the usual one back`;
  const checks: [isFault: boolean, code: string, message: string][] = [
    [status.radioState !== RadioState.Ready, "radio-fault", radio],
    [status.settingsState !== SettingsState.Loaded, "unconfigured", settings],
    [status.clockSource > ClockSource.Internal, "clock-fault", clock],
    [status.resetCause > ResetCause.Software, "firmware-fault", reset],
    [status.coreFault !== CoreFault.None && status.coreSource === CoreSource.BuiltIn, "core-fault", core],
    [status.coreFault !== CoreFault.None && status.coreSource === CoreSource.Stored, "core-fault", storedCore],
    [
      status.coreSource === CoreSource.FellBack,
      "core-fell-back",
      status.coreFault === CoreFault.LacksScheme ? core : FELL_BACK,
    ],
  ];
  return checks.flatMap(([isFault, code, message]) => (isFault ? [{ code, message }] : []));
}

/** Warns of each fault in a stream of Status messages once, and again if it comes back or the board restarts. */
export class StatusWatch {
  #latest: Status | undefined;
  #session: number | undefined;
  #standing: string[] = [];

  constructor(private readonly warn: Warn) {}

  get latest(): Status | undefined {
    return this.#latest;
  }

  push(status: Status, session: number): void {
    const before = session === this.#session ? this.#latest : undefined;
    const faults = findFaults(status);
    if (status.settingsState === SettingsState.Loaded && !status.reportsOverUsb) {
      faults.push({ code: "not-reporting", message: NOT_REPORTING });
    }
    const coreRestarted = status.counters.coreRestarts > (before?.counters.coreRestarts ?? 0);
    for (const fault of faults) {
      const isKnown = before && this.#standing.includes(fault.message);
      if (!isKnown || (fault.code === "core-fault" && coreRestarted)) this.warn(fault);
    }
    this.#latest = status;
    this.#session = session;
    this.#standing = faults.map(({ message }) => message);
  }
}
