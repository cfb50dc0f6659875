/** All the `--to` of a job. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Sink } from "../base/pipeline.js";
import type { Fix, Range } from "../base/types.js";
import { type Address, MAVLINK_SCHEMES, ROS_SCHEMES } from "./address.js";
import { nowS } from "./clock.js";
import type { Destination, OpenDestination, Setting } from "./destination.js";

type Prepare = (address: Address, setting: Setting) => OpenDestination;

// Loaded on demand, so that a job pays only for the libraries that it uses.
const mavlink = async (): Promise<Prepare> => (await import("./mavlink/feed.js")).prepareMavlink;
const rosbridge = async (): Promise<Prepare> => (await import("./ros/publisher.js")).prepareRosbridge;
const mqtt = async (): Promise<Prepare> => (await import("./mqtt.js")).prepareMqtt;
const SCHEMES = new Map(
  Object.entries({
    ...Object.fromEntries(MAVLINK_SCHEMES.map((scheme) => [scheme, mavlink])),
    ...Object.fromEntries(ROS_SCHEMES.map((scheme) => [scheme, rosbridge])),
    mqtt,
    mqtts: mqtt,
  }),
);

/** A replay does not sit through more of a gap than this, which every receiver still takes for an outage. */
const MAX_REPLAYED_GAP_S = 10;
/** A tag that starts further back than this has its own part of the log. */
const MAX_OVERLAP_S = 1;

/** Checks every address, and connects to none. */
export async function prepareDestinations(
  addresses: readonly Address[],
  setting: Setting,
): Promise<() => Destinations> {
  const vehicles = addresses.filter(({ isMavlink }) => isMavlink);
  if (vehicles.length > 1) await (await import("./mavlink/one-tag-each.js")).refuseSharedLinks(vehicles);
  const openers: OpenDestination[] = [];
  for (const address of addresses) {
    const load = SCHEMES.get(address.scheme);
    if (!load) throw address.mistake(`unknown kind of output; use one of ${[...SCHEMES.keys()].join(", ")}`);
    const tag = address.text("tag");
    if (tag !== undefined && setting.tags && !setting.tags.includes(tag)) {
      throw address.mistake(`tag ${tag} is not among this job's tags (${setting.tags.join(", ")})`);
    }
    openers.push((await load())(address, setting));
  }
  return () => new Destinations(openers.map((open) => open()));
}

const newClockId = (): string => randomBytes(6).toString("hex");

export class Destinations {
  #clockId = newClockId();

  constructor(private readonly all: readonly Destination[]) {}

  get summaries(): string[] {
    return this.all.map(({ outbox }) => outbox.summary);
  }

  sendRanges(ranges: readonly Range[]): void {
    for (const destination of this.all) destination.sendRanges?.(ranges, this.#clockId);
  }

  /** The ranges' time may have lost step with real time. */
  restartClock(): void {
    this.#clockId = newClockId();
  }

  /** For a live source. `localS` gives the local time of one of the source's times, if that is known. */
  live(localS: (sourceS: number) => number): Sink {
    return {
      write: (fixes) => {
        this.#preview(fixes);
        for (const fix of fixes) {
          const measuredAtS = localS(fix.timeS);
          if (Number.isFinite(measuredAtS)) this.#send(fix, measuredAtS);
        }
      },
    };
  }

  /** For a log: it holds the pipeline back, so that each fix goes out at its time. */
  paced(): Sink {
    const latestSByTag = new Map<string, number>();
    let offsetS: number | undefined;
    return {
      write: async (fixes) => {
        if (this.all.length === 0) return;
        this.#preview(fixes);
        if (offsetS === undefined) await Promise.all(this.all.map(({ outbox }) => outbox.ready()));
        for (const fix of fixes) {
          offsetS ??= nowS() - fix.timeS;
          const aheadS = fix.timeS + offsetS - nowS();
          const startsAfresh = fix.timeS < (latestSByTag.get(fix.tag) ?? Infinity);
          if (startsAfresh && aheadS < -MAX_OVERLAP_S) offsetS -= aheadS;
          if (aheadS > MAX_REPLAYED_GAP_S) offsetS -= aheadS - MAX_REPLAYED_GAP_S;
          latestSByTag.set(fix.tag, fix.timeS);
          if (aheadS > 0) await sleep(Math.min(aheadS, MAX_REPLAYED_GAP_S) * 1000);
          this.#send(fix, fix.timeS + offsetS);
        }
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map(({ outbox }) => outbox.close()));
  }

  #preview(fixes: readonly Fix[]): void {
    for (const destination of this.all) destination.preview?.(fixes);
  }

  #send(fix: Fix, measuredAtS: number): void {
    for (const destination of this.all) destination.sendFix?.(fix, measuredAtS);
  }
}
