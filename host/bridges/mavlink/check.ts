/** What `uwbloc check --to` finds of an autopilot. See docs/use/autopilots.md. */
import { setTimeout as sleep } from "node:timers/promises";
import { minimal } from "node-mavlink";
import { type Finding, findingsOn } from "../../base/finding.js";
import type { Origin } from "../../base/types.js";
import { Address } from "../address.js";
import { nowS } from "../clock.js";
import { AutopilotLink } from "./link.js";
import { type Need, NEEDS } from "./needs.js";
import { refuseSharedLinks } from "./one-tag-each.js";
import { type FeedOptions, feedOptionsOf } from "./options.js";
import { Parameters } from "./parameters.js";
import { type Autopilot, nameOf } from "./roll.js";
import { PX4_MAX_GAP_S } from "./rules.js";

/** Heartbeats come once a second, so in this long every vehicle on the link has been heard. */
const ROLL_CALL_S = 1.2;
const POLL_MS = 20;

export interface AutopilotCheck {
  /** The site's. */
  origin?: Origin;
  mayWrite: boolean;
  /** How long to wait for a first heartbeat. */
  timeoutS: number;
}

async function waitUntil(isDone: () => boolean, seconds: number): Promise<boolean> {
  const untilS = nowS() + seconds;
  while (!isDone() && nowS() < untilS) await sleep(POLL_MS);
  return isDone();
}

class Inspection {
  readonly #findings: Finding[] = [];
  readonly #parameters: Parameters;
  #hasWritten = false;

  constructor(
    private readonly link: AutopilotLink,
    private readonly autopilot: Readonly<Autopilot>,
    private readonly options: FeedOptions,
    private readonly check: AutopilotCheck,
  ) {
    this.#parameters = new Parameters(link, autopilot);
  }

  async run(): Promise<Finding[]> {
    const { link, autopilot, options } = this;
    const { pass, fail, advice } = findingsOn("autopilot", link.address.name);
    const { make, system } = autopilot;
    if (make === "other") return [fail(`system ${system} is neither PX4 nor ArduPilot`, "set its parameters by hand")];

    const parameters = this.#parameters;
    await parameters.read(NEEDS[make].readFirst(options));
    const needs = NEEDS[make].list(options, parameters.get);
    await parameters.read(needs.map(({ names }) => names[0]));
    await parameters.read(needs.flatMap(({ names }) => (this.#nameOf(names) ? [] : names.slice(1))));
    if (!link.isConnected || !needs.some(({ names }) => this.#nameOf(names))) {
      const remedy = "check that the link carries both ways, and that the autopilot does not demand signing";
      return [fail(`${nameOf(autopilot)} was heard, but its parameters could not be read`, remedy)];
    }

    this.#findings.push(pass(`${nameOf(autopilot)} is alone on this link`, { make, system }));
    const mayWrite = this.check.mayWrite && (await this.#isSurelyDisarmed());
    for (const need of needs) await this.#judge(need, mayWrite);
    this.#judgeAddress();
    if (this.#hasWritten) this.#findings.push(advice("parameters were changed", "reboot the autopilot before you fly"));
    return this.#findings;
  }

  #nameOf(names: readonly string[]): string | undefined {
    return names.find((name) => this.#parameters.get(name) !== undefined);
  }

  /** Goes by a new heartbeat, since the last may be a second old. */
  async #isSurelyDisarmed(): Promise<boolean> {
    let hasBeaten = false;
    this.link.receive(minimal.Heartbeat, () => (hasBeaten = true));
    return (await waitUntil(() => hasBeaten, this.check.timeoutS)) && !this.autopilot.isArmed;
  }

  async #judge({ names, wanted, reason, ifAbsent, byHand, isAdvice }: Need, mayWrite: boolean): Promise<void> {
    const { pass, fail, advice } = findingsOn("parameters", nameOf(this.autopilot));
    const name = this.#nameOf(names) ?? names[0];
    const value = this.#parameters.get(name);
    if (value === undefined) {
      if (ifAbsent) this.#findings.push(fail(`it has no ${name}`, ifAbsent, { name, value: null }));
      return;
    }
    const needed = wanted(value);
    const figures = { name, value, needed };
    if (value === needed) return void this.#findings.push(pass(`${name} is ${value}`, figures));
    if (mayWrite && !byHand && !isAdvice && (await this.#parameters.write(name, needed))) {
      this.#hasWritten = true;
      return void this.#findings.push(
        pass(`${name} was ${value}, and is now ${needed}`, { ...figures, value: needed }),
      );
    }
    const remedy = byHand ?? (isAdvice ? "set it in the ground station" : this.#whyUnwritten());
    this.#findings.push(
      (isAdvice ? advice : fail)(`${name} is ${value}; it needs ${needed}, ${reason}`, remedy, figures),
    );
  }

  #whyUnwritten(): string {
    if (!this.check.mayWrite) return "add --write-parameters, or set each in the ground station; then reboot it";
    return this.autopilot.isArmed
      ? "nothing is written while the vehicle is armed; disarm it, and run this again"
      : "the autopilot did not confirm the new value; set it in the ground station";
  }

  #judgeAddress(): void {
    const { fail, advice } = findingsOn("autopilot", this.link.address.name);
    const { rateHz, origin = this.check.origin, serial } = this.options;
    const isPx4 = this.autopilot.make === "PX4";
    if (isPx4 && 1 / rateHz >= PX4_MAX_GAP_S) {
      this.#findings.push(fail(`PX4 does not fuse rate=${rateHz}`, "raise rate in the URL to 6 or more"));
    }
    if (!origin) {
      const remedy = "add origin to the site file, or origin=LAT,LON,ALT to the URL";
      this.#findings.push(advice("no origin is given, and the automatic modes need one", remedy));
    }
    if (!isPx4 && serial === undefined) {
      const remedy = "if uwbloc has the port SERIALn to itself, add serial=n to the URL";
      this.#findings.push(advice("ArduPilot may pass the positions on to the ground station's link", remedy));
    }
  }
}

async function checkAutopilot(address: Address, options: FeedOptions, check: AutopilotCheck): Promise<Finding[]> {
  const { fail } = findingsOn("autopilot", address.name);
  let trouble: string | undefined;
  const link = AutopilotLink.open(address, ({ code, message }) => {
    trouble = code === "connection-down" ? message.replace(/; going on.*/, "") : undefined;
  });
  try {
    await waitUntil(() => !!link.autopilot, check.timeoutS);
    const { autopilot } = link;
    if (!autopilot) {
      const remedy = "check its power, the address or the baud rate, and that no other program holds the port";
      return [fail(trouble ?? `no autopilot was heard in ${check.timeoutS} s`, remedy)];
    }
    await waitUntil(() => !!link.conflict, ROLL_CALL_S);
    const findings = link.conflict ? [] : await new Inspection(link, autopilot, options, check).run();
    if (!link.conflict) return findings;
    const remedy = "every autopilot on a link takes every position, so give each vehicle a link of its own";
    return [fail(link.conflict, remedy), ...findings.filter(({ item }) => item === "parameters")];
  } finally {
    await link.close();
  }
}

/** Checks every URL, and returns what then connects. It sends no position and no origin. */
export async function prepareAutopilotChecks(
  urls: readonly string[],
  check: AutopilotCheck,
): Promise<() => Promise<Finding[]>> {
  const addresses = urls.map((url) => new Address(url));
  const other = addresses.find(({ isMavlink }) => !isMavlink);
  if (other) throw other.mistake("check tests only autopilots; give a MAVLink URL or a serial port");
  const options = addresses.map(feedOptionsOf);
  await refuseSharedLinks(addresses);
  return async () =>
    (await Promise.all(addresses.map((address, index) => checkAutopilot(address, options[index], check)))).flat();
}
