import type { Anchor, AutopilotStatus, Fix, Origin, Range, Warn } from "../base/types.js";
import type { Address } from "./address.js";
import type { Outbox } from "./outbox.js";

/** What a destination is told about the job. */
export interface Setting {
  /** The compass bearing of the site's y axis. */
  headingDeg: number;
  origin?: Origin;
  anchors?: readonly Anchor[];
  twoD: boolean;
  /** Whether the method gives a velocity. */
  hasVelocity?: boolean;
  /** Whether an IMU may be fused. */
  hasAttitude?: boolean;
  /** Whether the positions are in a frame that follows a group of tags, and not the room. */
  isUnanchored?: boolean;
  /** The tags to expect, where the site file or a flag lists them. */
  tags?: readonly string[];
  warn: Warn;
  /** Takes news that is no warning. */
  say?(line: string): void;
  /** Is told often how each autopilot stands. */
  showAutopilot?(status: AutopilotStatus): void;
}

/** What every way to an autopilot refuses. */
export function checkFitToFly(address: Address, { isUnanchored, hasAttitude }: Setting, sendsYaw: boolean): void {
  if (isUnanchored) {
    throw address.mistake(
      "with --relative and fewer than 3 anchors, the axes follow the group, so nothing can fly on them",
    );
  }
  if (sendsYaw && !hasAttitude) throw address.mistake("yaw=uwb needs an IMU; add --imu");
}

/** One `--to`. No call waits for the receiver. */
export interface Destination {
  readonly outbox: Pick<Outbox<unknown>, "ready" | "close" | "sent" | "summary">;
  /** Sees each batch before any of it is sent, which in a replay is seconds before. */
  preview?(fixes: readonly Fix[]): void;
  /** `measuredAtS` is local time. */
  sendFix?(fix: Fix, measuredAtS: number): void;
  /** `clockId` changes whenever the ranges' time may have lost step with real time. */
  sendRanges?(ranges: readonly Range[], clockId: string): void;
}

/** Connects. It is apart from reading the URL, so that every URL is checked before anything is sent. */
export type OpenDestination = () => Destination;

/** For receivers whose messages carry their time: a second of the busiest site, and nothing that has waited longer. */
export const STAMPED_QUEUE = { capacity: 2000, batchSize: 100 };
export const MAX_WAIT_S = 1;
