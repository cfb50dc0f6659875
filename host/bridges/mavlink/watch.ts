/** Works out whether an autopilot is there and flying on our positions, and says so whenever that changes. */
import { ardupilotmega, common } from "node-mavlink";
import type { AutopilotStatus } from "../../base/types.js";
import { nowS } from "../clock.js";
import type { Setting } from "../destination.js";
import { Agreement } from "./agreement.js";
import type { Ned } from "./frames.js";
import { isListening } from "./lines.js";
import type { AutopilotLink } from "./link.js";
import { nameOf } from "./roll.js";

const POSITION_RATE_HZ = 5;
const ESTIMATOR_RATE_HZ = 2;
/** What PX4 uses on a companion's port. It needs 500 round trips, so this takes 50 s. */
const PX4_TIMESYNC_RATE_HZ = 10;
/** Several heartbeats, or several reports of the estimator. */
const SILENT_AFTER_S = 3;
const UNFED_AFTER_S = 1;
/** An estimator takes this long to settle after a boot, and is not blamed before. */
const SETTLING_S = 30;

type Verdict = Omit<AutopilotStatus, "name">;

export class AutopilotWatch {
  readonly #agreement = new Agreement();
  readonly #openedAtS = nowS();
  #startedAtS = 0;
  #fedAtS = -Infinity;
  #estimator: { hasPosition: boolean; atS: number } | undefined;
  #wasUsing = false;
  #told = "";

  constructor(
    private readonly link: AutopilotLink,
    private readonly setting: Pick<Setting, "warn" | "say" | "showAutopilot">,
    private readonly ignoresHeight: boolean,
  ) {
    link.request(common.LocalPositionNed, POSITION_RATE_HZ);
    link.request(ardupilotmega.EkfStatusReport, ESTIMATOR_RATE_HZ, "ArduPilot");
    link.request(common.EstimatorStatus, ESTIMATOR_RATE_HZ, "PX4");
    link.request(common.TimeSync, PX4_TIMESYNC_RATE_HZ, "PX4");
    // Both messages give these flags the same meaning.
    const { POS_HORIZ_REL, POS_HORIZ_ABS } = common.EstimatorStatusFlags;
    const hearFlags = ({ flags }: { flags: number }, atS: number): void => {
      this.#estimator = { hasPosition: (flags & (POS_HORIZ_REL | POS_HORIZ_ABS)) !== 0, atS };
      if (!this.#estimator.hasPosition) this.#agreement.forget();
    };
    link.receive(ardupilotmega.EkfStatusReport, hearFlags);
    link.receive(common.EstimatorStatus, hearFlags);
    link.receive(common.LocalPositionNed, ({ x, y, z, vx, vy, vz, timeBootMs }, arrivalS) => {
      if (this.#lacksPosition(arrivalS)) return;
      const timeS = link.clock.localS(timeBootMs / 1000, arrivalS);
      this.#agreement.noteEstimate([x, y, z], [vx, vy, vz], timeS, !!link.autopilot?.isArmed);
    });
    link.on("start", (isKnownReboot) => {
      if (!isKnownReboot && this.#wasUsing) return;
      [this.#startedAtS, this.#wasUsing, this.#estimator] = [nowS(), false, undefined];
      this.#agreement.forget();
      if (!isKnownReboot) return;
      setting.warn({ code: "autopilot-reboot", message: `the autopilot on ${link.address.name} has rebooted` });
    });
    link.on("tick", (timeS) => this.report(timeS));
  }

  noteSent(at: Ned, measuredAtS: number): void {
    this.#fedAtS = measuredAtS;
    this.#agreement.noteSent(at, measuredAtS);
  }

  report(timeS: number): void {
    const { name } = this.link.address;
    const { warn, say, showAutopilot } = this.setting;
    const { state, level, text } = this.#judge(timeS);
    showAutopilot?.({ name, state, level, text });
    this.#wasUsing ||= state === "using";
    if (`${state} ${level}` === this.#told) return;
    this.#told = `${state} ${level}`;
    if (level === "bad" || level === "warn") warn({ code: `autopilot-${state}`, message: `${name}: ${text}` });
    else if (state !== "unheard") say?.(`${name}: ${text}`);
  }

  #lacksPosition(timeS: number): boolean {
    return this.#estimator?.hasPosition === false && timeS - this.#estimator.atS < SILENT_AFTER_S;
  }

  #judge(timeS: number): Verdict {
    const { autopilot, conflict, isConnected } = this.link;
    if (conflict) {
      const remedy = "Give each vehicle a link of its own, and start again";
      const text = `stopped sending, because ${conflict}, and every autopilot on a link takes every position. ${remedy}`;
      return { state: "stopped", level: "bad", text };
    }
    if (!autopilot) return this.#judgeSilence(timeS);
    const who = nameOf(autopilot);
    if (!isConnected) return { state: "lost", level: "bad", text: `${who} is no longer heard` };

    const isOverdue = this.#wasUsing || timeS - this.#startedAtS > SETTLING_S;
    const level = isOverdue ? "bad" : "waiting";
    const gap = this.#agreement.gapAt(timeS);
    if (timeS - this.#fedAtS > UNFED_AFTER_S) {
      return { state: "unfed", level, text: `${who} is connected, and waits for a position` };
    }
    if (!gap) {
      const text = isOverdue
        ? `${who} is connected, but is not using our position; uwbloc check --to lists its wrong parameters`
        : `${who} is connected, and is not yet using our position`;
      return { state: "unused", level, text };
    }
    if (gap.isApart) {
      const cause = "the site's heading or its compass is wrong, or it flies on another source. Do not fly on this";
      const text = `the estimate of ${who} has parted from ours by ${gap.horizontalM.toFixed(1)} m: ${cause}`;
      return { state: "apart", level: "bad", text };
    }
    if (gap.isHeightApart && !this.ignoresHeight) {
      const cause =
        "reboot it now, so that its origin is set at once, or add height=barometer to the URL if it is meant to keep its own";
      const text = `the height of ${who} has parted from ours by ${gap.verticalM.toFixed(1)} m; ${cause}`;
      return { state: "height-apart", level: "warn", text };
    }
    const text = `${who} is connected and using our position (its estimate is ${Math.round(gap.horizontalM * 100)} cm from ours)`;
    return { state: "using", level: "good", text };
  }

  #judgeSilence(timeS: number): Verdict {
    const { address } = this.link;
    if (timeS - this.#openedAtS < SILENT_AFTER_S) {
      return { state: "unheard", level: "waiting", text: "listening for an autopilot" };
    }
    const isUdp = address.scheme === "mavlink" && !address.serialPath && !address.text("local_port");
    const text = isListening(address)
      ? "no autopilot has been heard yet"
      : "no autopilot has been heard, so nothing is known of who takes the positions" +
        (isUdp ? "; if it answers to a fixed port, add local_port=PORT to the URL" : "");
    return { state: "unheard", level: "warn", text };
  }
}
