/** The parameters that each make of autopilot needs, to fly on what a URL sends. No I/O. */
import type { FeedOptions } from "./options.js";
import { FUSED_VELOCITY_SIGMA_M_PER_S } from "./positions.js";

export type Values = (name: string) => number | undefined;

export interface Need {
  /** Its name, and then any that it had in older releases. */
  names: readonly string[];
  /** The value that it should have, given the one that it has. */
  wanted(value: number): number;
  /** Follows "it needs VALUE, ". */
  reason: string;
  /** The remedy, if the autopilot lacks it. With none, it is not needed then. */
  ifAbsent?: string;
  /** The remedy, where the choice is the user's. Such a parameter is never written. */
  byHand?: string;
  isAdvice?: boolean;
}

type More = Pick<Need, "ifAbsent" | "byHand" | "isAdvice">;

const need = (names: string | string[], wanted: Need["wanted"], reason: string, more: More = {}): Need => ({
  names: [names].flat(),
  wanted,
  reason,
  ...more,
});
/** The first, unless it is one of the others. */
const oneOf =
  (...right: number[]): Need["wanted"] =>
  (value) =>
    right.includes(value) ? value : right[0];
const atLeast =
  (least: number): Need["wanted"] =>
  (value) =>
    Math.max(least, value);
const notAboveZero: Need["wanted"] = (value) => Math.min(0, value);

/** A fix's own σ leaves out the steady bias of ranges, which is about this. */
const LEAST_POSITION_SIGMA_M = 0.1;
const WITHOUT_COMPASS = "fit and enable a compass, or send the yaw with yaw=uwb";

/** The values of ArduPilot's EK3_SRC parameters. */
const [NONE, BAROMETER, COMPASS, RANGEFINDER, EXTERNAL] = [0, 1, 1, 2, 6];
const [MAVLINK_1, MAVLINK_2, MAVLINK_HIGH_LATENCY] = [1, 2, 43];
const [NO_FORWARDING, OLD_NO_FORWARDING] = [1 << 1, 1 << 10];

const protocolsUpTo = (serial: number): string[] => Array.from({ length: serial + 1 }, (_, n) => `SERIAL${n}_PROTOCOL`);

/** ArduPilot numbers MAVn by counting the ports that speak MAVLink, from 1. */
function portNeeds(serial: number, values: Values): Need[] {
  const protocols = protocolsUpTo(serial);
  const isMavlink = (name: string): boolean => [MAVLINK_1, MAVLINK_2, MAVLINK_HIGH_LATENCY].includes(values(name) ?? 0);
  const channel = protocols.slice(0, -1).filter(isMavlink).length + 1;
  const reason = "or the positions are passed on to the ground station's link, and crowd it";
  const ofChannel = need(`MAV${channel}_OPTIONS`, (value) => value | NO_FORWARDING, reason);
  const ofPort = need(`SERIAL${serial}_OPTIONS`, (value) => value | OLD_NO_FORWARDING, reason);
  const byHand = "this link does speak MAVLink, so correct serial= in the URL";
  const protocol = need(protocols[serial], oneOf(MAVLINK_2), "which is MAVLink 2", { ifAbsent: byHand });
  if (!isMavlink(protocols[serial])) return [{ ...protocol, byHand }];
  return [protocol, values("MAV1_OPTIONS") === undefined ? ofPort : ofChannel];
}

function arduPilotNeeds({ isOdometry, ignoresHeight, sendsYaw, serial }: FeedOptions, values: Values): Need[] {
  const required = { ifAbsent: "install ArduPilot 4.1 or later" };
  const velocity = (name: string, isSent: boolean): Need =>
    isSent
      ? need(name, oneOf(EXTERNAL), "to use the velocity that it is sent", required)
      : need(name, oneOf(NONE), "since it has no source of that velocity", required);
  const noGps = "or it waits for a GPS fix before it arms";
  return [
    need("AHRS_EKF_TYPE", oneOf(3), "to fly on EKF3", required),
    need("EK3_ENABLE", oneOf(1), "to run EKF3", required),
    need("VISO_TYPE", oneOf(1), "to take positions over MAVLink", {
      ifAbsent: "install a build with visual odometry, which those for boards with 1 MB of flash leave out",
    }),
    need("VISO_SCALE", oneOf(1), "since the positions are in metres"),
    need("VISO_QUAL_MIN", notAboveZero, "since the positions carry no figure of quality"),
    need("VISO_POS_M_NSE", atLeast(LEAST_POSITION_SIGMA_M), "to allow for the ranges' bias", { isAdvice: true }),
    need("EK3_SRC1_POSXY", oneOf(EXTERNAL), "to use the position", required),
    ignoresHeight
      ? need("EK3_SRC1_POSZ", oneOf(BAROMETER, RANGEFINDER), "to keep to its own height", required)
      : need("EK3_SRC1_POSZ", oneOf(EXTERNAL), "to use the height", required),
    velocity("EK3_SRC1_VELXY", isOdometry),
    velocity("EK3_SRC1_VELZ", isOdometry && !ignoresHeight),
    ...(isOdometry ? [need("VISO_VEL_M_NSE", atLeast(FUSED_VELOCITY_SIGMA_M_PER_S), "since the velocity lags")] : []),
    ...(sendsYaw
      ? [need("EK3_SRC1_YAW", oneOf(EXTERNAL), "to use the yaw that it is sent", required)]
      : [
          need("EK3_SRC1_YAW", oneOf(COMPASS), "since it is sent no yaw", required),
          need("COMPASS_ENABLE", oneOf(1), "since it is sent no yaw", { byHand: WITHOUT_COMPASS }),
        ]),
    need(["GPS1_TYPE", "GPS_TYPE"], oneOf(0), noGps),
    need(["GPS2_TYPE", "GPS_TYPE2"], oneOf(0), noGps),
    ...(serial === undefined ? [] : portNeeds(serial, values)),
  ];
}

/** The bits of PX4's EKF2_EV_CTRL, and values of its EKF2_HGT_REF and EKF2_MAG_TYPE. */
const FUSES = { horizontal: 1, height: 2, velocity: 4, yaw: 8 };
const HEIGHT_BY = { barometer: 0, rangefinder: 2, vision: 3 };
const NO_MAGNETOMETER = 5;

function px4Needs({ isOdometry, ignoresHeight, sendsYaw }: FeedOptions): Need[] {
  const required = { ifAbsent: "install PX4 1.14 or later, with EKF2" };
  const fused =
    FUSES.horizontal |
    (ignoresHeight ? 0 : FUSES.height) |
    (isOdometry ? FUSES.velocity : 0) |
    (sendsYaw ? FUSES.yaw : 0);
  const noYaw = "since it uses no position until it knows its yaw";
  const ofCompass = [
    need("SYS_HAS_MAG", atLeast(1), noYaw, { byHand: WITHOUT_COMPASS }),
    need("EKF2_MAG_TYPE", (value) => (value === NO_MAGNETOMETER ? 0 : value), noYaw, { byHand: WITHOUT_COMPASS }),
    need("EKF2_MAG_CHECK", oneOf(0), "if the room's field fails that check, as it then uses no position", {
      isAdvice: true,
      byHand: "change it only if the position is not used, and the compass points true all over the room",
    }),
  ];
  return [
    need("EKF2_EV_CTRL", oneOf(fused), "to use just what it is sent", required),
    ignoresHeight
      ? need("EKF2_HGT_REF", oneOf(HEIGHT_BY.barometer, HEIGHT_BY.rangefinder), "to keep to its own height", required)
      : need("EKF2_HGT_REF", oneOf(HEIGHT_BY.vision), "or it keeps to its barometer", required),
    need("EKF2_GPS_CTRL", oneOf(0), "or a poor GPS fix indoors is preferred to the position"),
    need("EKF2_EV_QMIN", notAboveZero, "since the positions carry no figure of quality"),
    need("EKF2_EVP_NOISE", atLeast(LEAST_POSITION_SIGMA_M), "to allow for the ranges' bias", { isAdvice: true }),
    ...(sendsYaw ? [] : ofCompass),
  ];
}

interface Needs {
  /** The parameters on which the list of needs itself depends. */
  readFirst(options: FeedOptions): string[];
  list(options: FeedOptions, values: Values): Need[];
}

export const NEEDS: Record<"ArduPilot" | "PX4", Needs> = {
  ArduPilot: {
    readFirst: ({ serial }) => (serial === undefined ? [] : ["MAV1_OPTIONS", ...protocolsUpTo(serial)]),
    list: arduPilotNeeds,
  },
  PX4: { readFirst: () => [], list: px4Needs },
};
