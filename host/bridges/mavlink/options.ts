/** What a MAVLink URL asks for. `track`, `solve` and `check` take the same one. */
import type { Origin } from "../../base/types.js";
import { originSchema } from "../../site/origin.js";
import type { Address } from "../address.js";
import { lineOptionsOf, lineTo } from "./lines.js";
import { systemOf } from "./link.js";

/** The low end of what PX4 asks for, and within a telemetry radio's 57,600 baud. */
const DEFAULT_RATE_HZ = 30;
const MIN_RATE_HZ = 4;
const MAX_RATE_HZ = 45;

export interface FeedOptions {
  rateHz: number;
  isOdometry: boolean;
  /** Whether the autopilot is meant to keep to its barometer. */
  ignoresHeight: boolean;
  sendsYaw: boolean;
  origin?: Origin;
  /** The n of the ArduPilot port SERIALn that the link ends at. */
  serial?: number;
}

function originOf(address: Address): Origin | undefined {
  const numbers = address.numbers("origin", "LAT,LON,ALT");
  if (!numbers) return undefined;
  const { data, error } = originSchema.safeParse(numbers);
  if (error) throw address.mistake(`origin: ${error.issues[0].message}`);
  return data;
}

/** Checks the whole address, and opens nothing. */
export function feedOptionsOf(address: Address): FeedOptions {
  address.allowOptions(
    "tag",
    "system",
    "rate",
    "origin",
    "message",
    "height",
    "yaw",
    "serial",
    ...lineOptionsOf(address),
  );
  lineTo(address);
  systemOf(address);
  return {
    rateHz: address.integer("rate", MIN_RATE_HZ, MAX_RATE_HZ) ?? DEFAULT_RATE_HZ,
    isOdometry: address.choice("message", ["position", "odometry"]) === "odometry",
    ignoresHeight: address.choice("height", ["uwb", "barometer"]) === "barometer",
    sendsYaw: address.choice("yaw", ["compass", "uwb"]) === "uwb",
    origin: originOf(address),
    serial: address.integer("serial", 0, 9),
  };
}
