/** An autopilot's IMU, rangefinder and barometer, in local time. */
import { common } from "node-mavlink";
import { barometer } from "../../base/barometer.js";
import type { Sample } from "../../base/types.js";
import type { SensorValues } from "../../files/ros/samples.js";
import { BITS_PER_SERIAL_BYTE } from "../../site/schedule.js";
import type { Address } from "../address.js";
import type { HearSample, OpenSensor } from "../sensor.js";
import { frameBytes } from "./codec.js";
import { baudOf, lineOptionsOf, lineTo } from "./lines.js";
import { AutopilotLink, systemOf } from "./link.js";
import { nameOf } from "./roll.js";

const IMU_RATE_HZ = 100;
const ALTITUDE_RATE_HZ = 20;
/** PX4 integrates its IMU no faster, and ArduPilot refuses its loop's 400. */
const MAX_RATE_HZ = 200;
const MIN_RATE_HZ = 5;
/** Of a serial line, the rest is left for the autopilot's other reports. */
const LINE_SHARE = 0.7;
/** Builds for boards with little flash lack HIGHRES_IMU. One that has it answers well within this. */
const FALL_BACK_AFTER_S = 3;
const STANDARD_GRAVITY_M_PER_S2 = 9.80665;
/** Tilted further, a rangefinder sees walls. */
const LEAST_UPRIGHTNESS = Math.cos(Math.PI / 6);
const FRESH_ATTITUDE_S = 0.5;
const INVALID_SIGNAL = 1;

type Listen = (link: AutopilotLink, rateHz: number, hear: HearSample) => void;

/** From MAVLink's forward, right and down to forward, left and up. */
const imuValues = (imu: common.HighresImu | common.ScaledImu, perForce: number, perRate: number): SensorValues => ({
  sensor: "imu",
  ...{ axMPerS2: imu.xacc * perForce, ayMPerS2: -imu.yacc * perForce, azMPerS2: -imu.zacc * perForce },
  ...{ gxRadPerS: imu.xgyro * perRate, gyRadPerS: -imu.ygyro * perRate, gzRadPerS: -imu.zgyro * perRate },
});

const listenToImu: Listen = (link, rateHz, hear) => {
  let hasHighResolution = false;
  let fallBackAtS = Infinity;
  link.request(common.HighresImu, rateHz);
  link.receive(common.HighresImu, (imu, arrivalS) => {
    hasHighResolution = true;
    hear(imuValues(imu, 1, 1), link.clock.localS(Number(imu.timeUsec) / 1e6, arrivalS));
  });
  link.on("tick", (timeS) => {
    fallBackAtS = link.isConnected ? Math.min(fallBackAtS, timeS + FALL_BACK_AFTER_S) : Infinity;
    if (!hasHighResolution && timeS >= fallBackAtS) link.request(common.ScaledImu, rateHz);
  });
  link.receive(common.ScaledImu, (imu, arrivalS) => {
    if (hasHighResolution) return;
    hear(
      imuValues(imu, STANDARD_GRAVITY_M_PER_S2 / 1000, 1 / 1000),
      link.clock.localS(imu.timeBootMs / 1000, arrivalS),
    );
  });
};

const listenToRangefinder: Listen = (link, rateHz, hear) => {
  let tilt = { uprightness: 1, atS: -Infinity };
  let id: number | undefined;
  link.request(common.DistanceSensor, rateHz);
  link.request(common.Attitude, rateHz);
  link.receive(
    common.Attitude,
    ({ roll, pitch }, atS) => (tilt = { uprightness: Math.cos(roll) * Math.cos(pitch), atS }),
  );
  link.receive(common.DistanceSensor, (reading, arrivalS) => {
    const { currentDistance: cm, minDistance, maxDistance, orientation, signalQuality } = reading;
    // Two rangefinders have two offsets, so only the first is used.
    if (orientation !== common.MavSensorOrientation.PITCH_270 || reading.id !== (id ??= reading.id)) return;
    const uprightness = arrivalS - tilt.atS < FRESH_ATTITUDE_S ? tilt.uprightness : 1;
    if (cm <= minDistance || cm >= maxDistance || signalQuality === INVALID_SIGNAL || uprightness < LEAST_UPRIGHTNESS)
      return;
    hear({ sensor: "altitude", zM: (cm / 100) * uprightness }, link.clock.localS(reading.timeBootMs / 1000, arrivalS));
  });
};

const listenToBarometer: Listen = (link, rateHz, hear) => {
  const heightM = barometer();
  link.request(common.ScaledPressure, rateHz);
  link.receive(common.ScaledPressure, ({ pressAbs, timeBootMs }, arrivalS) =>
    hear({ sensor: "altitude", zM: heightM(pressAbs) }, link.clock.localS(timeBootMs / 1000, arrivalS)),
  );
};

const KINDS = {
  imu: { listen: listenToImu, rateHz: IMU_RATE_HZ, bytes: frameBytes(common.HighresImu), lack: "sends no IMU data" },
  rangefinder: {
    listen: listenToRangefinder,
    rateHz: ALTITUDE_RATE_HZ,
    bytes: frameBytes(common.DistanceSensor) + frameBytes(common.Attitude),
    lack: "has no downward rangefinder that is in range; for its barometer, add sensor=barometer to the URL",
  },
  barometer: {
    listen: listenToBarometer,
    rateHz: ALTITUDE_RATE_HZ,
    bytes: frameBytes(common.ScaledPressure),
    lack: "sends no pressure",
  },
};

/** `fed` is the `--to` with the same link, if there is one. Its options for the line hold. */
export function prepareMavlinkSensor(sensor: Sample["sensor"], address: Address, fed?: Address): OpenSensor {
  const lineOptions = ["system", ...lineOptionsOf(address)];
  const isFeedsUrl = fed?.hasOptionsOf(address) ?? false;
  if (!isFeedsUrl) address.allowOptions("tag", "rate", ...(sensor === "altitude" ? ["sensor"] : []), ...lineOptions);
  const differing = lineOptions.find((name) => fed && ![undefined, fed.text(name)].includes(address.text(name)));
  if (differing) throw address.mistake(`this link is shared with --to, so give ${differing} in that URL`);
  const line = fed ?? address;
  lineTo(line);
  systemOf(line);

  const kind =
    KINDS[sensor === "imu" ? sensor : (address.choice("sensor", ["rangefinder", "barometer"]) ?? "rangefinder")];
  const mostHz = line.serialPath
    ? Math.floor((LINE_SHARE * baudOf(line)) / BITS_PER_SERIAL_BYTE / kind.bytes)
    : Infinity;
  const asked = isFeedsUrl ? undefined : address.integer("rate", MIN_RATE_HZ, MAX_RATE_HZ);
  const rateHz = asked ?? Math.max(MIN_RATE_HZ, Math.min(kind.rateHz, mostHz));
  if (rateHz > mostHz)
    throw address.mistake(`${baudOf(line)} baud cannot carry ${rateHz} samples a second; raise baud, or lower rate`);

  return (hear, warn) => {
    const link = AutopilotLink.open(line, warn);
    kind.listen(link, rateHz, hear);
    return {
      close: () => link.close(),
      explainSilence: () =>
        link.conflict ??
        (link.autopilot && link.isConnected ? `${nameOf(link.autopilot)} ${kind.lack}` : "no autopilot is heard"),
    };
  };
}
