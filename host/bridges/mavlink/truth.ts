/** Where a simulated vehicle really is, as its autopilot's simulator (SITL) reports it. */
import { common } from "node-mavlink";
import type { Origin, Warn } from "../../base/types.js";
import { nowS } from "../clock.js";
import { type Ned, offsetFrom, placeOf } from "./frames.js";
import type { AutopilotLink } from "./link.js";
import { nameOf } from "./roll.js";

/** Between reports the path goes on in a straight line, which at 1 g is 2 mm out. */
const RATE_HZ = 50;
/** An autopilot that has booted answers a request well within this. */
const SILENT_AFTER_S = 5;

export interface TrueState {
  /** From the first place that was reported. */
  offsetM: Ned;
  velocityMPerS: Ned;
}

/** The autopilot's clock is compared with this computer's over this long, and may be off by this share. */
const PACE_SPAN_S = 5;
const PACE_TOLERANCE = 0.15;

/** The radios are simulated in real time, so a vehicle on another clock is told wrong velocities and delays. */
function watchPace(link: AutopilotLink, warn: Warn): void {
  let from: { bootS: number; localS: number } | undefined;
  let hasWarned = false;
  link.on("start", () => (from = undefined));
  link.receive(common.TimeSync, ({ tc1 }, localS) => {
    if (tc1 <= 0n || hasWarned) return;
    const bootS = Number(tc1) / 1e9;
    from ??= { bootS, localS };
    if (localS - from.localS < PACE_SPAN_S) return;
    const pace = (bootS - from.bootS) / (localS - from.localS);
    from = { bootS, localS };
    hasWarned = Math.abs(pace - 1) > PACE_TOLERANCE;
    const message =
      `the vehicle on ${link.address.name} runs at ${pace.toFixed(2)} times real time, so it will fly worse than it should; ` +
      "keep SITL's speed-up at 1, and close other programs";
    if (hasWarned) warn({ code: "follow-pace", message });
  });
}

export function hearTruth(link: AutopilotLink, warn: Warn, hear: (state: TrueState) => void): void {
  let first: Origin | undefined;
  let heardAtS = nowS();
  let hasWarned = false;

  function note(place: Origin, velocityMPerS: Ned): void {
    // A simulator reports zeros until it has started, and old releases leave out the exact coordinates.
    const isPlace = place.latitudeDeg !== 0 || place.longitudeDeg !== 0;
    if (!isPlace || ![place.altitudeM, ...velocityMPerS].every(Number.isFinite)) return;
    if (!first && link.autopilot?.isArmed) {
      const message = `the vehicle on ${link.address.name} is already armed; wherever it is now is taken for its start`;
      warn({ code: "follow-armed", message });
    }
    first ??= place;
    [heardAtS, hasWarned] = [nowS(), false];
    hear({ offsetM: offsetFrom(first, place), velocityMPerS });
  }

  watchPace(link, warn);
  link.request(common.SimState, RATE_HZ, "ArduPilot");
  link.request(common.HilStateQuaternion, RATE_HZ, "PX4");
  // Its `lat` and `lon` are floats, which hold a place only to some decimetres.
  link.receive(common.SimState, ({ latInt, lonInt, alt, vn, ve, vd }) =>
    note(placeOf(latInt, lonInt, alt * 1000), [vn, ve, vd]),
  );
  link.receive(common.HilStateQuaternion, ({ lat, lon, alt, vx, vy, vz }) =>
    note(placeOf(lat, lon, alt), [vx / 100, vy / 100, vz / 100]),
  );
  link.on("start", () => (heardAtS = nowS()));
  link.on("tick", (timeS) => {
    const { autopilot, conflict, isConnected, address } = link;
    if (hasWarned || (!conflict && timeS - heardAtS < SILENT_AFTER_S)) return;
    hasWarned = true;
    const cause =
      conflict ??
      (autopilot && isConnected
        ? `${nameOf(autopilot)} reports no true position, as only a simulator does`
        : "no autopilot is heard");
    warn({ code: "no-truth", message: `the tag that follows ${address.name} stands still, because ${cause}` });
  });
}
