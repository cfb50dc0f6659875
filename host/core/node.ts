import { type CoreEvent, CoreInput, CoreOutput, Mailbox, Reception } from "../layout/index.js";
import type { RecordOf } from "../layout/struct.js";
import type { NodeSettings } from "../site/node-settings.js";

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

/** One instance of the compiled core, driven through its mailbox as the firmware drives it. */
export class CoreNode {
  readonly #exports: CoreExports;
  readonly #view: DataView;
  readonly #bytes: Uint8Array;

  constructor(module: WebAssembly.Module, settings: NodeSettings, seed: number) {
    this.#exports = new WebAssembly.Instance(module).exports as unknown as CoreExports;
    const place = [this.#exports.memory.buffer, this.#exports.mailboxAddress(), Mailbox.size] as const;
    this.#view = new DataView(...place);
    this.#bytes = new Uint8Array(...place);
    Mailbox.write(this.#view, 0, { seed, settings });
  }

  start(ticks: number, sensors: Sensors): CoreResult {
    CoreInput.write(this.#view, Mailbox.offsets.input, sensors);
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
    CoreInput.write(this.#view, Mailbox.offsets.input, sensors);
    return this.#run("onHealth", ticks);
  }

  command(ticks: number, bytes: Uint8Array): CoreResult {
    this.#putFrame(bytes);
    return this.#run("onCommand", ticks);
  }

  #putFrame(frame: Uint8Array, quality?: FrameQuality): void {
    const at = Mailbox.offsets.input;
    Reception.write(this.#view, at + CoreInput.offsets.reception, { ...quality, length: frame.length });
    this.#bytes.set(frame, at + CoreInput.offsets.frame);
  }

  #run(entry: `on${EventName}`, ticks: number): CoreResult {
    const at = Mailbox.offsets.output;
    CoreInput.write(this.#view, Mailbox.offsets.input, { ticks });
    CoreOutput.write(this.#view, at, { frameLength: 0, messageLength: 0 });
    this.#exports[entry]();

    const field = (key: keyof typeof CoreOutput.fields): number => CoreOutput.readScalar(this.#view, at, key);
    const buffer = (key: "frame" | "message", length: number): Uint8Array =>
      this.#bytes.slice(at + CoreOutput.offsets[key], at + CoreOutput.offsets[key] + length);
    const [frameLength, messageLength, wakeAtTicks] = [
      field("frameLength"),
      field("messageLength"),
      field("wakeAtTicks"),
    ];
    return {
      send: frameLength > 0 ? { frame: buffer("frame", frameLength), atTicks: field("sendAtTicks") } : undefined,
      message:
        messageLength > 0 ? { type: field("messageType"), payload: buffer("message", messageLength) } : undefined,
      wakeAtTicks: wakeAtTicks < 0 ? undefined : wakeAtTicks,
    };
  }
}
