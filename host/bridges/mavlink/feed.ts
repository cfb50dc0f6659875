/** Feeds one tag's position to one autopilot. See docs/reference/mavlink.md. */
import { setTimeout as sleep } from "node:timers/promises";
import { common } from "node-mavlink";
import type { Fix } from "../../base/types.js";
import { BITS_PER_SERIAL_BYTE } from "../../site/schedule.js";
import type { Address } from "../address.js";
import { nowS } from "../clock.js";
import { checkFitToFly, type Destination, type OpenDestination, type Setting } from "../destination.js";
import { YawGate } from "../yaw-gate.js";
import { frameBytes, type Packet } from "./codec.js";
import { toNed } from "./frames.js";
import { baudOf } from "./lines.js";
import { AutopilotLink } from "./link.js";
import { type FeedOptions, feedOptionsOf } from "./options.js";
import { MAX_HOLD_S, OriginKeeper } from "./origin.js";
import { odometry, visionPosition } from "./positions.js";
import { PX4_MAX_GAP_S, Probation, RateMeter, ResetCounter, STALE_AFTER_S, Throttle } from "./rules.js";
import { VehicleTag } from "./vehicle-tag.js";
import { AutopilotWatch } from "./watch.js";

const STALE_REMINDER_S = 10;
/** Time for an autopilot to answer the link's greeting, so that the wrong one gets no position at all. */
const LISTEN_S = 0.3;
/** ArduPilot calls a source unhealthy after a longer gap. */
const ARDUPILOT_MAX_GAP_S = 0.3;
const POLL_MS = 10;

class Feed implements Destination {
  readonly outbox = this;
  sent = 0;
  #offered = 0;
  readonly #link: AutopilotLink;
  readonly #origin: OriginKeeper;
  readonly #watch: AutopilotWatch;
  readonly #throttle: Throttle;
  readonly #probation = new Probation();
  readonly #resets = new ResetCounter();
  readonly #rate = new RateMeter();
  readonly #yaw = new YawGate();
  readonly #warned = new Set<string>();
  readonly #openedAtS = nowS();
  #remindAtS = -Infinity;

  constructor(
    private readonly address: Address,
    private readonly options: FeedOptions,
    private readonly setting: Setting,
    private readonly tag: VehicleTag,
  ) {
    const link = (this.#link = AutopilotLink.open(address, setting.warn));
    this.#throttle = new Throttle(options.rateHz);
    this.#origin = new OriginKeeper(link, options.origin ?? setting.origin, setting.warn);
    this.#watch = new AutopilotWatch(link, setting, options.ignoresHeight || setting.twoD);
    link.on("tick", (timeS) => this.#isListening(timeS) || this.#origin.tick(timeS));
    link.on("bystander", (packet) => this.#noteBystander(packet));
    if (setting.twoD) {
      const remedy = "set EKF2_EV_CTRL to 1 on PX4, or EK3_SRC1_POSZ to 1 on ArduPilot";
      this.#warnOnce("no-height", `the height sent to ${address.name} is not measured in 2D; ${remedy}`);
    }
    this.#checkGap(1 / options.rateHz, "raise rate in the URL");
  }

  get summary(): string {
    const { conflict } = this.#link;
    const counts = `${this.address.name}: ${this.sent} sent, ${this.#offered - this.sent} dropped`;
    return conflict ? `${counts}; stopped because ${conflict}` : counts;
  }

  /** A replay starts only when its first position can go. */
  async ready(): Promise<void> {
    await this.#link.ready();
    const isTimeLeft = (): boolean => nowS() - this.#openedAtS < MAX_HOLD_S;
    while (isTimeLeft() && (this.#isHolding(nowS()) || !this.#link.canSend)) await sleep(POLL_MS);
  }

  async close(): Promise<void> {
    if (this.#link.conflict) this.#watch.report(nowS());
    await this.#link.close();
  }

  preview(fixes: readonly Fix[]): void {
    this.tag.hear(fixes);
  }

  sendFix(fix: Fix, measuredAtS: number): void {
    const isNumeric = Number.isFinite(fix.xM + fix.yM + fix.zM + fix.sigmaXM + fix.sigmaYM + fix.sigmaZM);
    // An IMU alone drifts. The autopilot has one too, and must know that the ranges have stopped.
    if (fix.tag !== this.tag.id || !isNumeric || fix.anchorsUsed === 0) return;
    const timeS = nowS();
    const isStale = timeS - measuredAtS > STALE_AFTER_S;
    const isTrusted = isStale || this.#probation.admits(fix, measuredAtS);
    if (!isTrusted || this.#isHolding(timeS) || !this.#throttle.admits(measuredAtS)) return;
    this.#offered++;
    if (isStale) return this.#remindOfDelay(fix, timeS - measuredAtS);
    this.#checkGap(this.#rate.usualGapS(measuredAtS), "raise the tag's rate");
    this.#link.send(() => this.#messageOf(fix, measuredAtS), measuredAtS + STALE_AFTER_S);
  }

  #messageOf(fix: Fix, measuredAtS: number): common.Odometry | common.VisionPositionEstimate {
    const { headingDeg } = this.setting;
    const { isOdometry, sendsYaw } = this.options;
    const attitude = sendsYaw ? this.#attitudeOf(fix) : undefined;
    const sample = { fix, measuredAtS, headingDeg, attitude, resetCount: this.#resets.next(fix, measuredAtS) };
    this.sent++;
    this.#watch.noteSent(toNed(fix, headingDeg), measuredAtS);
    const make = this.#link.autopilot?.make;
    // ArduPilot's odometry cannot say that the attitude is unknown, and it would steer by a yaw of 0.
    const wouldFakeYaw = sendsYaw && !attitude && make === "ArduPilot";
    return isOdometry && !wouldFakeYaw ? odometry(sample, make) : visionPosition(sample);
  }

  #attitudeOf(fix: Fix): Fix["attitude"] {
    const { say, warn } = this.setting;
    const { name } = this.address;
    const wasOpen = this.#yaw.isOpen;
    const attitude = this.#yaw.attitudeOf(fix);
    if (attitude && !wasOpen) say?.(`${name}: the yaw is known, and is now sent`);
    if (!attitude && wasOpen)
      warn({ code: "yaw-lost", message: `${name}: the yaw is no longer sure, and is not sent` });
    if (!attitude && this.sent === 0) say?.(`${name}: no yaw is sent yet; carry the vehicle briskly to and fro`);
    return attitude;
  }

  #isListening(timeS: number): boolean {
    return timeS - this.#openedAtS < (this.#link.isIdentifying ? MAX_HOLD_S : LISTEN_S);
  }

  #isHolding(timeS: number): boolean {
    return this.#isListening(timeS) || (this.#link.canSend && this.#origin.holdsBack(timeS));
  }

  #checkGap(gapS: number, remedy: string): void {
    const isArduPilot = this.#link.autopilot?.make === "ArduPilot";
    if (gapS < (isArduPilot ? ARDUPILOT_MAX_GAP_S : PX4_MAX_GAP_S)) return;
    const need = isArduPilot ? "ArduPilot needs 4" : "PX4 does not fuse fewer than 6";
    const rate = Number((1 / gapS).toFixed(1));
    this.#warnOnce("slow-rate", `${this.address.name} gets ${rate} positions a second, and ${need}; ${remedy}`);
  }

  #remindOfDelay({ tag }: Fix, ageS: number): void {
    if (nowS() < this.#remindAtS) return;
    this.#remindAtS = nowS() + STALE_REMINDER_S;
    const message = `positions of tag ${tag} come ${ageS.toFixed(2)} s late; stale ones are not sent to ${this.address.name}`;
    this.setting.warn({ code: "late-position", tag, message });
  }

  #noteBystander({ message, system, component }: Packet): void {
    // Autopilots report their own estimate in ODOMETRY too.
    const isOdometry =
      message instanceof common.Odometry && message.estimatorType !== common.MavEstimatorType.AUTOPILOT;
    if (!isOdometry && !(message instanceof common.VisionPositionEstimate)) return;
    const sender = `system ${system}, component ${component}`;
    const danger = "the autopilot mixes them with ours, so stop it before you fly";
    this.#warnOnce("second-stream", `positions from ${sender} are heard on ${this.address.name}; ${danger}`);
  }

  #warnOnce(code: string, message: string): void {
    if (!this.#warned.has(code)) this.setting.warn({ code, message });
    this.#warned.add(code);
  }
}

export function prepareMavlink(address: Address, setting: Setting): OpenDestination {
  const options = feedOptionsOf(address);
  const { rateHz, isOdometry } = options;
  if (isOdometry && !setting.hasVelocity) throw address.mistake("odometry needs a velocity; add --method tracker");
  checkFitToFly(address, setting, options.sendsYaw);
  if (address.serialPath) {
    const baud = baudOf(address);
    const bytes = frameBytes(isOdometry ? common.Odometry : common.VisionPositionEstimate);
    // One message's worth is left for the heartbeat and the like.
    if (rateHz + 1 > baud / BITS_PER_SERIAL_BYTE / bytes) {
      throw address.mistake(`${baud} baud cannot carry ${rateHz} positions a second; raise baud, or lower rate`);
    }
  }
  const tag = new VehicleTag(address, setting);
  return () => new Feed(address, options, setting, tag);
}
