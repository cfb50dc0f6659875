/** What a node's messages mean. No I/O and no wall clock, so that a replay equals the live run. */
import {
  ArrivalsMessage,
  BatchFlag,
  BROADCAST_ID,
  DuplicateMessage,
  HealthMessage,
  LateMessage,
  MessageType,
  PeerRangesMessage,
  RangeMessage,
  ReportFlag,
  StampsMessage,
} from "../base/layout/index.js";
import type { AnyStruct, RecordOf } from "../base/layout/struct.js";
import type { Range, Warn } from "../base/types.js";
import { differencesOf, readArrivals } from "./arrivals.js";
import { BlinkGatherer } from "./blinks.js";
import { decodeStatus, SHORTEST_STATUS_BYTES } from "./board-status.js";
import { type Message, type WireCounters, WireDecoder } from "./framing.js";
import { SilenceWatch } from "./silences.js";
import { PeerRanges } from "./peer-ranges.js";
import { type Status, StatusWatch } from "./status.js";
import { Timeline } from "./timeline.js";

/** At 1 m/s, moving a range by this much time costs about as much as its noise. */
const MAX_REORDER_S = 0.05;
/** A node repeats its Duplicate message for as long as the clash lasts. */
const DUPLICATE_REMINDER_S = 30;
const CENTI = 100;

export type Health = RecordOf<typeof HealthMessage>;

export interface LinkCounters extends WireCounters {
  ranges: number;
  lostMessages: number;
  repeatedMessages: number;
  reboots: number;
  unknownMessages: number;
  shortMessages: number;
  lateRanges: number;
  invalidRanges: number;
}

export class RangeDecoder {
  readonly #warn: Warn;
  readonly #wire: WireDecoder;
  readonly #statusWatch: StatusWatch;
  readonly #silenceWatch: SilenceWatch;
  readonly #timeline = new Timeline();
  readonly #blinks = new BlinkGatherer();
  readonly #peers = new PeerRanges();
  readonly #counters = { ranges: 0, unknownMessages: 0, shortMessages: 0, lateRanges: 0, invalidRanges: 0 };
  readonly #latestSByTag = new Map<number, number>();
  readonly #duplicateWarnedSById = new Map<number, number>();
  readonly #uncalibratedIds = new Set<string>();
  #health: Health | undefined;

  /** Ranges between anchors go to `onSurveyRange` alone. */
  constructor(
    warn: Warn,
    private readonly onSurveyRange?: (range: Range) => void,
  ) {
    this.#warn = warn;
    this.#wire = new WireDecoder(warn);
    this.#statusWatch = new StatusWatch(warn);
    this.#silenceWatch = new SilenceWatch(warn);
  }

  get counters(): LinkCounters {
    const lateRanges = this.#counters.lateRanges + this.#blinks.lateStamps;
    return { ...this.#wire.counters, ...this.#timeline.counters, ...this.#counters, lateRanges };
  }

  /** The node's latest Health message. */
  get health(): Health | undefined {
    return this.#health;
  }

  /** The board's latest Status message. */
  get status(): Status | undefined {
    return this.#statusWatch.latest;
  }

  /** The latest time that any message has carried. */
  get latestS(): number {
    return this.#timeline.latestS;
  }

  /** Whether the bytes so far end inside a message. */
  get midFrame(): boolean {
    return this.#wire.midFrame;
  }

  /** Takes the next bytes of the line, cut anywhere, and returns the ranges that they complete. */
  push(bytes: Uint8Array): Range[] {
    const ranges: Range[] = [];
    for (const message of this.#wire.push(bytes)) {
      const handled = this.#handle(message);
      if (Array.isArray(handled)) ranges.push(...handled);
      else if (handled) ranges.push(handled);
    }
    this.#counters.ranges += ranges.length;
    return ranges;
  }

  #handle(message: Message): Range | Range[] | undefined {
    switch (message.type) {
      case MessageType.Range:
        if (this.#fits(message, RangeMessage)) return this.#onRange(message);
        break;
      case MessageType.Stamps:
        if (this.#fits(message, StampsMessage)) return this.#onStamps(message);
        break;
      case MessageType.Arrivals:
        if (this.#fits(message, ArrivalsMessage)) return this.#onArrivals(message);
        break;
      case MessageType.PeerRanges:
        if (this.#fits(message, PeerRangesMessage)) return this.#onPeerRanges(message);
        break;
      case MessageType.Health:
        if (this.#fits(message, HealthMessage)) this.#onHealth(message);
        break;
      case MessageType.Duplicate:
        if (this.#fits(message, DuplicateMessage)) this.#onDuplicate(message);
        break;
      case MessageType.Status:
        if (this.#fits(message, { size: SHORTEST_STATUS_BYTES })) this.#onStatus(message);
        break;
      case MessageType.Late:
        if (this.#fits(message, LateMessage)) this.#onLate(message);
        break;
      case MessageType.Reply:
        this.#timeline.skip();
        break;
      default:
        this.#counters.unknownMessages++;
        this.#timeline.skip();
    }
    return undefined;
  }

  /** Newer firmware may append fields, so only a payload that is too short is refused. */
  #fits(message: Message, layout: Pick<AnyStruct, "size">): boolean {
    if (message.payload.length >= layout.size) return true;
    this.#counters.shortMessages++;
    this.#timeline.skip();
    return false;
  }

  #place(...args: Parameters<Timeline["place"]>): number | undefined {
    const { reboots } = this.#timeline.counters;
    const beforeS = this.#timeline.latestS;
    const timeS = this.#timeline.place(...args);
    if (this.#timeline.counters.reboots > reboots) {
      this.#warn({ code: "reboot", message: `the board restarted after ${beforeS.toFixed(3)} s; time carries on` });
    }
    return timeS;
  }

  /** The time to give a tag's range, so that its times never decrease. Undefined if it is too late for that. */
  #inOrder(tag: number, measuredS: number | undefined): number | undefined {
    if (measuredS === undefined) return undefined;
    const timeS = Math.max(measuredS, this.#latestSByTag.get(tag) ?? measuredS);
    if (timeS - measuredS > MAX_REORDER_S) return void this.#counters.lateRanges++;
    this.#latestSByTag.set(tag, timeS);
    return timeS;
  }

  #onRange(message: Message): Range | undefined {
    const { report, anchor } = RangeMessage.decode(message.payload);
    const measuredS = this.#place(message, report.timeUus, "past");
    if (measuredS === undefined) return undefined;
    const { rangeM, filteredM, filteredVarianceM2 } = report;
    if (!Number.isFinite(rangeM + filteredM + filteredVarianceM2) || filteredVarianceM2 < 0) {
      this.#counters.invalidRanges++;
      return undefined;
    }
    const timeS = this.#inOrder(report.tag, measuredS);
    if (timeS === undefined) return undefined;
    const tag = String(report.tag);
    if (report.flags & ReportFlag.Uncalibrated) this.#onUncalibrated("tag", tag, " or one of its anchors");
    const range = {
      timeS,
      tag,
      anchor: String(anchor),
      rangeM,
      filteredM,
      filteredVarianceM2,
      rxPowerDbm: report.rxPowerCentiDbm / CENTI,
      fpPowerDbm: report.fpPowerCentiDbm / CENTI,
      leadingMember: report.leadingMember,
      endsRound: (report.flags & ReportFlag.EndsRound) !== 0,
      obstructed: (report.flags & ReportFlag.Obstructed) !== 0,
      delayTicks: report.delayTicks,
      biasCalibrated: (report.flags & ReportFlag.BiasCalibrated) !== 0,
    };
    if (!(report.flags & ReportFlag.Survey)) return range;
    this.onSurveyRange?.(range);
    return undefined;
  }

  #onStamps(message: Message): Range[] | undefined {
    const batch = StampsMessage.decode(message.payload);
    const heardS = this.#place(message, batch.timeUus, "past");
    if (heardS === undefined) return undefined;
    // Every other anchor's delay cancels, as it is on its Syncs and its Blinks alike.
    if (batch.flags & BatchFlag.Reference && batch.flags & BatchFlag.Uncalibrated)
      this.#onUncalibrated("anchor", String(batch.anchor), ", the reference,");
    return this.#blinks.push(heardS, batch, message.payload.subarray(StampsMessage.size));
  }

  #onArrivals(message: Message): Range[] | undefined {
    const { timeUus, tag, uncalibratedAnchor } = ArrivalsMessage.decode(message.payload);
    const timeS = this.#inOrder(tag, this.#place(message, timeUus, "past"));
    if (timeS === undefined) return undefined;
    if (uncalibratedAnchor !== BROADCAST_ID) this.#onUncalibrated("anchor", String(uncalibratedAnchor));
    return differencesOf({ timeS, tag, arrivals: readArrivals(message.payload.subarray(ArrivalsMessage.size)) });
  }

  #onPeerRanges(message: Message): Range[] | undefined {
    const head = PeerRangesMessage.decode(message.payload);
    const timeS = this.#inOrder(head.node, this.#place(message, head.timeUus, "past"));
    if (timeS === undefined) return undefined;
    if (head.summary.flags & ReportFlag.Uncalibrated) this.#onUncalibrated("tag", String(head.node));
    return this.#peers.read(timeS, head, message.payload.subarray(PeerRangesMessage.size));
  }

  #onUncalibrated(role: "tag" | "anchor", id: string, qualifier = ""): void {
    if (this.#uncalibratedIds.has(id)) return;
    this.#uncalibratedIds.add(id);
    this.#warn({
      code: "uncalibrated",
      [role]: id,
      message: `${role} ${id}${qualifier} uses the typical antenna delay; for the best accuracy, run "uwbloc calibrate delays" with --save, or load its result onto the boards`,
    });
  }

  #onHealth(message: Message): void {
    const health = HealthMessage.decode(message.payload);
    if (this.#place(message, health.timeUus, "present") !== undefined) this.#health = health;
  }

  #onStatus(message: Message): void {
    this.#timeline.skip();
    const status = decodeStatus(message.payload);
    this.#statusWatch.push(status, message.session);
    this.#silenceWatch.pushStatus(status, message.session);
  }

  #onLate(message: Message): void {
    this.#timeline.skip();
    this.#silenceWatch.pushLate(LateMessage.decode(message.payload));
  }

  #onDuplicate(message: Message): void {
    this.#timeline.skip();
    const { id } = DuplicateMessage.decode(message.payload);
    const nowS = this.#timeline.latestS;
    if (nowS - (this.#duplicateWarnedSById.get(id) ?? -Infinity) < DUPLICATE_REMINDER_S) return;
    this.#duplicateWarnedSById.set(id, nowS);
    this.#warn({
      code: "duplicate-id",
      message: `two boards use id ${id}; both stay out of the ranging until one is given another id`,
    });
  }
}
