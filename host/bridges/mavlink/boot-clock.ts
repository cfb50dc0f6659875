/** An autopilot's clock, which counts from its boot, and how it stands to local time. No I/O and no clock of its own. */
import { common, type MavLinkData } from "node-mavlink";
import { MAX_DRIFT, SourceClock } from "../clock.js";
import { create } from "./codec.js";

/** A stamp that is further back than this is no late packet. */
const REBOOT_STEP_S = 0.5;
/** An answer that takes longer says too little of the time. */
const MAX_ROUND_TRIP_S = 2;
/** One autopilot that hears a request twice, through a router, does so within this. */
const ECHO_SPREAD_S = 0.25;

/** Messages whose stamps rise steadily. Each is compared only with its own kind, since their delays differ. */
const STAMPED = [
  common.SystemTime,
  common.LocalPositionNed,
  common.GlobalPositionInt,
  common.Attitude,
  common.AttitudeQuaternion,
];

/** What uwbloc stamps messages with: Unix time that never jumps, since the autopilot works out delays from it. */
export const stampUs = (localS: number): bigint => BigInt(Math.round(performance.timeOrigin * 1e3 + localS * 1e6));

export const answerTimesync = (request: common.TimeSync, localS: number): common.TimeSync =>
  create(common.TimeSync, { tc1: stampUs(localS) * 1000n, ts1: request.ts1 });

export type ClockNews = "rebooted" | "twins" | undefined;

export class BootClock {
  /** Local time less the autopilot's, from the round trip that says most. */
  #best: { offsetS: number; errorS: number; atS: number } | undefined;
  #byArrival = new SourceClock();
  readonly #requests = new Map<bigint, { sentAtS: number; answerS?: number }>();
  readonly #latestSByKind = new Map<unknown, number>();

  /** Whether a round trip has been timed since the autopilot booted. */
  get isSynchronised(): boolean {
    return this.#best !== undefined;
  }

  /** The local time of one of the autopilot's. Before the first round trip it goes by the quickest arrival. */
  localS(bootS: number, arrivalS: number): number {
    this.#byArrival.observe(bootS, arrivalS);
    return Math.min(this.#best ? bootS + this.#best.offsetS : this.#byArrival.localS(bootS), arrivalS);
  }

  /** A request to send at once. */
  request(localS: number): common.TimeSync {
    for (const [ts1, { sentAtS }] of this.#requests)
      if (localS - sentAtS > MAX_ROUND_TRIP_S) this.#requests.delete(ts1);
    const ts1 = stampUs(localS) * 1000n;
    this.#requests.set(ts1, { sentAtS: localS });
    return create(common.TimeSync, { tc1: 0n, ts1 });
  }

  /** Takes every message of the autopilot. */
  hear(message: MavLinkData, localS: number): ClockNews {
    if (message instanceof common.TimeSync) return this.#hearAnswer(message, localS);
    if (!STAMPED.some((kind) => message instanceof kind)) return undefined;
    return this.#noteStamp(message.constructor, (message as common.SystemTime).timeBootMs / 1000);
  }

  /** The autopilot may have rebooted. */
  forget(): void {
    this.#best = undefined;
    this.#byArrival = new SourceClock();
    this.#latestSByKind.clear();
  }

  #hearAnswer({ tc1, ts1 }: common.TimeSync, localS: number): ClockNews {
    const request = this.#requests.get(ts1);
    if (!request || tc1 <= 0n) return undefined;
    const bootS = Number(tc1) / 1e9;
    if (request.answerS !== undefined) return Math.abs(bootS - request.answerS) > ECHO_SPREAD_S ? "twins" : undefined;
    request.answerS = bootS;
    const news = this.#noteStamp(common.TimeSync, bootS);

    const errorS = (localS - request.sentAtS) / 2;
    const offsetS = localS - errorS - bootS;
    const best = this.#best;
    const agedErrorS = best ? best.errorS + MAX_DRIFT * (localS - best.atS) : Infinity;
    // A simulator's clock may run at any pace, and then the two disagree by more than their errors.
    const isContradicted = best && Math.abs(offsetS - best.offsetS) > errorS + agedErrorS;
    if (errorS <= agedErrorS || isContradicted) this.#best = { offsetS, errorS, atS: localS };
    return news;
  }

  #noteStamp(kind: unknown, bootS: number): ClockNews {
    const hasRebooted = bootS < (this.#latestSByKind.get(kind) ?? 0) - REBOOT_STEP_S;
    if (hasRebooted) this.forget();
    this.#latestSByKind.set(kind, bootS);
    return hasRebooted ? "rebooted" : undefined;
  }
}
