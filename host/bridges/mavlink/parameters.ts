/** Reads and writes an autopilot's parameters. */
import { setTimeout as sleep } from "node:timers/promises";
import { common } from "node-mavlink";
import { nowS } from "../clock.js";
import { create } from "./codec.js";
import type { AutopilotLink } from "./link.js";
import type { Autopilot } from "./roll.js";

/** An autopilot says nothing of a name that it lacks, so only many unanswered requests tell that from loss. */
const ATTEMPTS = 6;
/** A round trip over a busy telemetry radio. */
const ANSWER_S = 0.4;
/** ArduPilot queues 20 requests, and 5 answers. */
const AT_ONCE = 5;
const POLL_MS = 10;

/** PX4 puts an integer's own bytes in the message's float, where ArduPilot converts the number. */
const isBytewise = ({ make }: Autopilot, type: common.MavParamType): boolean =>
  make === "PX4" && type === common.MavParamType.INT32;
const integerIn = (float: number): number => new Int32Array(Float32Array.of(float).buffer)[0];
const floatHolding = (integer: number): number => new Float32Array(Int32Array.of(integer).buffer)[0];

export class Parameters {
  readonly #heard = new Map<string, { value: number; type: common.MavParamType }>();

  constructor(
    private readonly link: AutopilotLink,
    private readonly autopilot: Readonly<Autopilot>,
  ) {
    link.receive(common.ParamValue, ({ paramId, paramValue, paramType: type }) => {
      // A float has seven digits, so 0.3 would come back as 0.30000001.
      const value = isBytewise(autopilot, type) ? integerIn(paramValue) : Number(paramValue.toPrecision(7));
      this.#heard.set(paramId, { value, type });
    });
  }

  /** Nothing, for a parameter that has not been read or that the autopilot lacks. */
  readonly get = (name: string): number | undefined => this.#heard.get(name)?.value;

  async read(names: readonly string[]): Promise<void> {
    const attempts = new Map(names.map((name) => [name, 0]));
    const wanted = (): string[] => names.filter((name) => !this.#heard.has(name) && attempts.get(name) !== ATTEMPTS);
    while (wanted().length > 0 && this.link.isConnected) {
      const batch = wanted().slice(0, AT_ONCE);
      for (const name of batch) {
        attempts.set(name, (attempts.get(name) ?? 0) + 1);
        this.#request(name);
      }
      await this.#awaitAnswer(() => batch.every((name) => this.#heard.has(name)));
    }
  }

  /** Writes a parameter that has been read, unless the vehicle is armed. Returns whether it then has the value. */
  async write(name: string, value: number): Promise<boolean> {
    const paramType = this.#heard.get(name)?.type;
    if (paramType === undefined) return false;
    const paramValue = isBytewise(this.autopilot, paramType) ? floatHolding(value) : value;
    const message = create(common.ParamSet, { ...this.#target, paramId: name, paramValue, paramType });
    const mayWrite = (): boolean => this.link.isConnected && !this.autopilot.isArmed;
    for (let attempt = 0; attempt < ATTEMPTS && this.get(name) !== value && mayWrite(); attempt++) {
      this.link.send(() => (mayWrite() ? message : undefined));
      // ArduPilot confirms nothing on a port that does not forward.
      this.#request(name);
      await this.#awaitAnswer(() => this.get(name) === value);
    }
    return this.get(name) === value;
  }

  get #target(): { targetSystem: number; targetComponent: number } {
    return { targetSystem: this.autopilot.system, targetComponent: this.autopilot.component };
  }

  #request(paramId: string): void {
    this.link.send(create(common.ParamRequestRead, { ...this.#target, paramId, paramIndex: -1 }));
  }

  async #awaitAnswer(hasCome: () => boolean): Promise<void> {
    const untilS = nowS() + ANSWER_S;
    while (!hasCome() && nowS() < untilS) await sleep(POLL_MS);
  }
}
