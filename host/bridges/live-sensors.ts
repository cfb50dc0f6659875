/** All the `--imu` and `--altitude` of `track`. See docs/use/live-sensors.md. */
import { UsageError } from "../base/errors.js";
import type { Range, Sample } from "../base/types.js";
import type { SensorValues } from "../files/ros/samples.js";
import { Address, ROS_SCHEMES } from "./address.js";
import { nowS } from "./clock.js";
import type { Setting } from "./destination.js";
import { VehicleTag } from "./mavlink/vehicle-tag.js";
import type { OpenSensor, Sensor, SensorChoice } from "./sensor.js";

/** Longer than it takes to connect, ask, and fall back to another message. */
const SILENT_AFTER_S = 5;
const WATCH_MS = 500;

type Job = Pick<Setting, "tags" | "warn" | "say">;
type Hand = (samples: readonly Sample[]) => void;

class Source {
  #sensor: Sensor | undefined;
  #count = 0;
  #latestS = -Infinity;
  #heardAtS = 0;
  #isSilent = false;

  constructor(
    readonly kind: Sample["sensor"],
    readonly address: Address,
    readonly tag: VehicleTag,
    private readonly open: OpenSensor,
    private readonly job: Job,
  ) {}

  get summary(): string {
    return `${this.#name}: ${this.#count} samples`;
  }

  start(hand: Hand): void {
    this.#heardAtS = nowS();
    this.#sensor = this.open((values, timeS) => this.#hear(values, timeS, hand), this.job.warn);
  }

  watch(): void {
    if (this.#isSilent || nowS() - this.#heardAtS < SILENT_AFTER_S) return;
    this.#isSilent = true;
    const message = `${this.#name} gives nothing, so it is not fused: ${this.#sensor?.explainSilence()}`;
    this.job.warn({ code: "sensor-silent", message });
  }

  async close(): Promise<void> {
    await this.#sensor?.close();
  }

  get #name(): string {
    return `the ${this.kind === "imu" ? "IMU" : "altitude"} from ${this.address.name}`;
  }

  #hear(values: SensorValues, timeS: number, hand: Hand): void {
    const isNumeric = Object.values(values).every((value) => typeof value === "string" || Number.isFinite(value));
    // A better match of the clocks may set the time back a little.
    if (!isNumeric || !(timeS > this.#latestS)) return;
    if (this.#isSilent) this.job.say?.(`${this.#name} now gives samples`);
    [this.#latestS, this.#heardAtS, this.#isSilent] = [timeS, nowS(), false];
    if (this.tag.id === undefined) return;
    this.#count++;
    hand([{ ...values, timeS, tag: this.tag.id }]);
  }
}

async function sourceOf(kind: Sample["sensor"], url: string, outputs: readonly Address[], job: Job): Promise<Source> {
  if (!url.includes("://") && !/^(\/dev\/|COM\d)/i.test(url)) {
    throw new UsageError(`track's --${kind} takes a MAVLink or rosbridge URL, or a serial port; a file is for solve`);
  }
  const address = new Address(url);
  const fed = outputs.find(({ isMavlink, name }) => isMavlink && name === address.name);
  const tag = address.text("tag") ?? fed?.text("tag");
  if (tag !== undefined && job.tags && !job.tags.includes(tag)) {
    throw address.mistake(`tag ${tag} is not among this job's tags (${job.tags.join(", ")})`);
  }
  if (tag !== (fed?.text("tag") ?? tag))
    throw address.mistake(`--to says that this vehicle has tag ${fed?.text("tag")}`);
  if (!address.isMavlink && !ROS_SCHEMES.includes(address.scheme)) {
    throw address.mistake(`--${kind} takes a MAVLink or rosbridge URL, or a serial port`);
  }
  const open = address.isMavlink
    ? (await import("./mavlink/sensors.js")).prepareMavlinkSensor(kind, address, fed)
    : (await import("./ros/sensors.js")).prepareRosSensor(kind, address);
  return new Source(kind, address, new VehicleTag(fed?.text("tag") ? fed : address, job), open, job);
}

function refuseClashes(sources: readonly Source[]): void {
  for (const [index, { kind, address, tag }] of sources.entries()) {
    for (const other of sources.slice(0, index)) {
      const maybeSameTag = tag.id === undefined || other.tag.id === undefined || tag.id === other.tag.id;
      if (kind === other.kind && maybeSameTag)
        throw address.mistake(`a tag takes one --${kind}; give each its own tag=ID`);
      if (address.isMavlink && address.name === other.address.name && !maybeSameTag) {
        throw address.mistake("a link leads to one vehicle, but it is given two tags");
      }
    }
  }
}

export class LiveSensors {
  #watcher: NodeJS.Timeout | undefined;

  private constructor(private readonly sources: readonly Source[]) {}

  /** Checks every URL, and connects to none. `outputs` are the job's `--to`, whose links are shared. */
  static async prepare(choice: SensorChoice, outputs: readonly Address[], job: Job): Promise<LiveSensors> {
    const sources: Source[] = [];
    for (const kind of ["imu", "altitude"] as const) {
      for (const url of [choice[kind] ?? []].flat()) sources.push(await sourceOf(kind, url, outputs, job));
    }
    refuseClashes(sources);
    return new LiveSensors(sources);
  }

  get summaries(): string[] {
    return this.sources.map(({ summary }) => summary);
  }

  /** `hand` gets the samples, in local time. */
  start(hand: Hand): void {
    for (const source of this.sources) source.start(hand);
    this.#watcher = setInterval(() => this.sources.forEach((source) => source.watch()), WATCH_MS).unref();
  }

  /** A sensor that names no tag belongs to the only one that has ranges. */
  noteRanges(ranges: readonly Range[]): void {
    for (const { tag } of this.sources) tag.hear(ranges);
  }

  async close(): Promise<void> {
    clearInterval(this.#watcher);
    await Promise.all(this.sources.map((source) => source.close()));
  }
}
