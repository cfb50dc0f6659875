import { InputError } from "../base/errors.js";
import {
  type CoreEvent,
  CoreInput,
  CoreOutput,
  Mailbox,
  MAX_CORE_MESSAGE_BYTES,
  MAX_FRAME_BYTES,
  Reception,
  type Settings,
} from "../base/layout/index.js";
import type { Bound, RecordOf } from "../base/layout/struct.js";
import { instantiate } from "./module.js";

/** What the core asks for after an event. Times are 40-bit radio time. */
export interface CoreResult {
  send?: { frame: Uint8Array; atTicks: number };
  message?: { type: number; payload: Uint8Array };
  wakeAtTicks?: number;
}

export type FrameQuality = Omit<RecordOf<typeof Reception>, "length">;

export interface Sensors {
  temperatureC: number;
  supplyV: number;
}

type EventName = keyof typeof CoreEvent;
type CoreExports = { memory: WebAssembly.Memory; mailboxAddress(): number } & Record<`on${EventName}`, () => void>;

const { input: INPUT_AT, output: OUTPUT_AT } = Mailbox.offsets;
const MAX_OUTPUT_BYTES = { frame: MAX_FRAME_BYTES, message: MAX_CORE_MESSAGE_BYTES };
const QUALITY_KEYS = Object.keys(Reception.fields).filter((key) => key !== "length") as (keyof FrameQuality)[];

/** One instance of the compiled core, driven through its mailbox as the firmware drives it. */
export class CoreNode {
  readonly #exports: CoreExports;
  readonly #view: DataView;
  readonly #bytes: Uint8Array;
  readonly #ticks: Bound<typeof CoreInput>["ticks"];
  readonly #reception: Bound<typeof Reception>;
  readonly #output: Bound<typeof CoreOutput>;

  constructor(module: WebAssembly.Module, settings: RecordOf<typeof Settings>, seed: number) {
    this.#exports = instantiate(module, `the core of node ${settings.id}`) as unknown as CoreExports;
    const place = [this.#exports.memory.buffer, this.#exports.mailboxAddress(), Mailbox.size] as const;
    this.#view = new DataView(...place);
    this.#bytes = new Uint8Array(...place);
    this.#ticks = CoreInput.bind(this.#view, INPUT_AT).ticks;
    this.#reception = Reception.bind(this.#view, INPUT_AT + CoreInput.offsets.reception);
    this.#output = CoreOutput.bind(this.#view, OUTPUT_AT);
    Mailbox.write(this.#view, 0, { seed, settings });
  }

  start(ticks: number, sensors: Sensors): CoreResult {
    CoreInput.write(this.#view, INPUT_AT, sensors);
    return this.#run("onStart", ticks);
  }

  receive(stampTicks: number, frame: Uint8Array, quality: FrameQuality): CoreResult {
    this.#putFrame(frame, quality);
    return this.#run("onReceived", stampTicks);
  }

  wake(ticks: number): CoreResult {
    return this.#run("onWake", ticks);
  }

  health(ticks: number, sensors: Sensors): CoreResult {
    CoreInput.write(this.#view, INPUT_AT, sensors);
    return this.#run("onHealth", ticks);
  }

  command(ticks: number, bytes: Uint8Array): CoreResult {
    this.#putFrame(bytes);
    return this.#run("onCommand", ticks);
  }

  #putFrame(frame: Uint8Array, quality?: FrameQuality): void {
    if (quality) for (const key of QUALITY_KEYS) this.#reception[key].set(quality[key]);
    this.#reception.length.set(frame.length);
    this.#bytes.set(frame, INPUT_AT + CoreInput.offsets.frame);
  }

  #run(entry: `on${EventName}`, ticks: number): CoreResult {
    const output = this.#output;
    this.#ticks.set(ticks);
    output.frameLength.set(0);
    output.messageLength.set(0);
    this.#exports[entry]();

    const frame = this.#take("frame", output.frameLength.get());
    const payload = this.#take("message", output.messageLength.get());
    const wakeAtTicks = output.wakeAtTicks.get();
    return {
      send: frame && { frame, atTicks: output.sendAtTicks.get() },
      message: payload && { type: output.messageType.get(), payload },
      wakeAtTicks: wakeAtTicks < 0 ? undefined : wakeAtTicks,
    };
  }

  #take(key: "frame" | "message", length: number): Uint8Array | undefined {
    if (length > MAX_OUTPUT_BYTES[key]) {
      throw new InputError(`the core gave a ${key} of ${length} bytes; the limit is ${MAX_OUTPUT_BYTES[key]}`);
    }
    const at = OUTPUT_AT + CoreOutput.offsets[key];
    return length > 0 ? this.#bytes.slice(at, at + length) : undefined;
  }
}
