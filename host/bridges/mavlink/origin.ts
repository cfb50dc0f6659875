/** Tells an autopilot where the site is on the globe: before the first position, and again after a reboot. */
import { ardupilotmega, common } from "node-mavlink";
import type { Origin, Warn } from "../../base/types.js";
import { nowS } from "../clock.js";
import { create } from "./codec.js";
import { offsetFrom, placeOf } from "./frames.js";
import type { AutopilotLink } from "./link.js";
import { command } from "./streams.js";

/** Positions are never held back for 2 s, and a fix may take a little longer than this to come. */
export const MAX_HOLD_S = 1.7;
/** ArduPilot refuses an origin for the first seconds after it boots, and takes positions soon after that. */
const RETRY_S = 0.25;
/** Longer than a boot. After it, the user is told and the retries are slow. */
const PATIENCE_S = 15;
const SLOW_RETRY_S = 2;
/**
 * Within 0.1 s of getting an origin, ArduPilot takes the height that it then has for the ground's, and adds it to every
 * later height. So it must have had no position by then.
 */
const DATUM_RESET_S = 0.25;
/** It does that again every second while the origin's altitude is 0 to the centimetre. */
const LEAST_ALTITUDE_MM = 20;
/** An origin comes back rounded, by some centimetres. */
const SAME_PLACE_M = 0.5;

export class OriginKeeper {
  #startedAtS = nowS();
  #retryAtS = 0;
  #isSettled = false;
  /** ArduPilot takes and confirms an origin while its estimator starts, and then forgets it. */
  #isEstimatorStarting = false;
  #estimatorStartingAtS = -Infinity;
  /** Until then it takes no positions, and afterwards it must not get one before the origin. */
  #uninitialisedAtS = -Infinity;
  #settledAtS = -Infinity;
  #isConfirmed = false;
  #hasWarned = false;
  #hasSent = false;
  /** What the autopilot reports, if that is somewhere else. */
  #other: Origin | undefined;

  /** With no `origin`, it only finds out whether the autopilot has one. */
  constructor(
    private readonly link: AutopilotLink,
    private readonly origin: Origin | undefined,
    private readonly warn: Warn,
  ) {
    link.on("start", () => this.#restart());
    link.receive(common.GpsGlobalOrigin, ({ latitude, longitude, altitude }, timeS) => {
      const place = placeOf(latitude, longitude, altitude);
      this.#isConfirmed = !origin || Math.hypot(...offsetFrom(origin, place)) < SAME_PLACE_M;
      if (!this.#isSettled) this.#settledAtS = timeS;
      if (this.#isConfirmed) this.#isSettled = !this.#isEstimatorStarting;
      else this.#other = place;
    });
    link.receive(ardupilotmega.EkfStatusReport, ({ flags }, timeS) => {
      this.#isEstimatorStarting = (flags & ardupilotmega.EkfStatusFlags.ATTITUDE) === 0;
      if (!this.#isEstimatorStarting) return;
      this.#estimatorStartingAtS = timeS;
      if (flags & ardupilotmega.EkfStatusFlags.UNINITIALIZED) this.#uninitialisedAtS = timeS;
      if (this.#isConfirmed) this.#isSettled = false;
    });
  }

  /** Whether positions must wait. Those for an armed vehicle never do. */
  holdsBack(timeS: number): boolean {
    const { autopilot } = this.link;
    if (!this.origin || autopilot?.isArmed) return false;
    const endS = Math.max(this.#startedAtS, this.#uninitialisedAtS) + MAX_HOLD_S;
    if (!this.#isSettled) return timeS < endS || !this.#hasSent;
    return autopilot?.make === "ArduPilot" && this.#settledAtS < endS && timeS < this.#settledAtS + DATUM_RESET_S;
  }

  /** Call often, once it is known whom the link leads to. */
  tick(timeS: number): void {
    const { link, origin } = this;
    const { autopilot } = link;
    if (this.#isSettled || !link.canSend || timeS < this.#retryAtS) return;
    const waitedS = timeS - this.#startedAtS;
    if (this.#other && waitedS >= MAX_HOLD_S) return this.#acceptOther(this.#other);
    const isOverdue = timeS - Math.max(this.#startedAtS, this.#estimatorStartingAtS) > PATIENCE_S;
    if (isOverdue) this.#complain();
    // Nothing says whether a silent vehicle is in the air.
    if (isOverdue && !link.isConnected && this.#hasSent) return;
    this.#retryAtS = timeS + (isOverdue ? SLOW_RETRY_S : RETRY_S);
    // PX4 would move its origin even in flight, and its position with it.
    if (origin && !autopilot?.isArmed) {
      this.#hasSent = true;
      const [latitude, longitude] = [origin.latitudeDeg, origin.longitudeDeg].map((deg) => Math.round(deg * 1e7));
      const altitudeMm = Math.round(origin.altitudeM * 1000);
      const altitude = Math.abs(altitudeMm) < LEAST_ALTITUDE_MM ? LEAST_ALTITUDE_MM : altitudeMm;
      link.send(create(common.SetGpsGlobalOrigin, { targetSystem: link.system, latitude, longitude, altitude }));
    }
    // One that already has an origin says nothing unless it is asked.
    if (autopilot) link.send(command(autopilot, common.MavCmd.REQUEST_MESSAGE, common.GpsGlobalOrigin.MSG_ID));
  }

  #restart(): void {
    const timeS = nowS();
    // A hold that is under way is not made longer.
    if (this.#isSettled || timeS - this.#startedAtS >= MAX_HOLD_S) this.#startedAtS = timeS;
    this.#isSettled = this.#isConfirmed = this.#hasSent = this.#hasWarned = false;
    [this.#other, this.#retryAtS] = [undefined, 0];
  }

  #acceptOther({ latitudeDeg, longitudeDeg, altitudeM }: Origin): void {
    this.#isSettled = true;
    const message =
      `the autopilot on ${this.link.address.name} keeps another origin, ${latitudeDeg},${longitudeDeg},${altitudeM}, ` +
      "so its latitude, longitude and altitude are not the site's; reboot it to have the origin set";
    this.warn({ code: "other-origin", message });
  }

  #complain(): void {
    const { autopilot, address } = this.link;
    if (this.#hasWarned || !autopilot || !this.link.isConnected) return;
    this.#hasWarned = true;
    const remedy = !this.origin
      ? "has no origin, which its automatic modes need; add origin=LAT,LON,ALT to the URL, and reboot it"
      : autopilot.isArmed
        ? "has no origin, and none is set while it is armed"
        : "has not confirmed the origin; positions are sent all the same";
    this.warn({ code: "no-origin", message: `the autopilot on ${address.name} ${remedy}` });
  }
}
