/** Who is on a link, and whether it is safe to send there. No I/O and no clock. */
import { minimal } from "node-mavlink";
import type { Packet } from "./codec.js";
import type { Peer } from "./lines.js";

export interface Autopilot {
  system: number;
  component: number;
  make: "ArduPilot" | "PX4" | "other";
  isArmed: boolean;
}

export const AUTOPILOT_COMPONENT = 1;
/** A sender that has missed a heartbeat may be the one that now speaks from another port. */
const MOVED_AFTER_S = 1.5;

const { MavAutopilot, MavType, MavModeFlag } = minimal;
const MAKES: Partial<Record<number, Autopilot["make"]>> = {
  [MavAutopilot.ARDUPILOTMEGA]: "ArduPilot",
  [MavAutopilot.PX4]: "PX4",
};
/** These fly nothing, but some of them name an autopilot in their heartbeats all the same. */
const ACCESSORIES = [MavType.GCS, MavType.ONBOARD_CONTROLLER, MavType.GIMBAL, MavType.ADSB, MavType.CAMERA];

export const nameOf = ({ make, system }: Autopilot): string =>
  `${make === "other" ? "an autopilot" : make} (system ${system})`;

function autopilotIn({ system, component, message }: Packet): Autopilot | undefined {
  if (!(message instanceof minimal.Heartbeat)) return undefined;
  if (message.autopilot === MavAutopilot.INVALID || ACCESSORIES.includes(message.type)) return undefined;
  const isArmed = (message.baseMode & MavModeFlag.SAFETY_ARMED) !== 0;
  return { system, component, make: MAKES[message.autopilot] ?? "other", isArmed };
}

const isSame = (a: Pick<Packet, "system" | "component">, b: Autopilot): boolean =>
  a.system === b.system && a.component === b.component;

export class Roll {
  /** The first that was heard. Another never takes its place. */
  autopilot: Autopilot | undefined;
  /** Where to send: to the autopilot, or until it is heard to whoever spoke last. */
  peer: Peer | undefined;
  /** Why nothing may be sent. It stays, since a vehicle that falls silent may still be listening. */
  conflict: string | undefined;
  heardAtS = -Infinity;
  /** Systems that speak as autopilots do, but whose heartbeat has yet to come. */
  readonly unnamed = new Set<number>();
  /** Another sender with the autopilot's id. */
  #claimant: Peer | undefined;

  constructor(private readonly wantedSystem: number | undefined) {}

  /** Returns whether the packet is the autopilot's. */
  hear(packet: Packet, peer: Peer, timeS: number): boolean {
    const heard = autopilotIn(packet);
    if (packet.message instanceof minimal.Heartbeat) this.unnamed.delete(packet.system);
    else if (!this.autopilot && packet.component === AUTOPILOT_COMPONENT) this.unnamed.add(packet.system);

    if (!this.autopilot) [this.autopilot, this.peer] = [heard, peer];
    const { autopilot, wantedSystem } = this;
    if (!autopilot) return false;
    if (heard && (!isSame(heard, autopilot) || heard.make !== autopilot.make)) {
      this.conflict ??= `two autopilots are on this link, ${nameOf(autopilot)} and ${nameOf(heard)}`;
    } else if (heard && wantedSystem !== undefined && heard.system !== wantedSystem) {
      this.conflict ??= `the URL says system=${wantedSystem}, but ${nameOf(heard)} is on this link`;
    }
    if (!isSame(packet, autopilot) || !this.#isFromItsPeer(peer, timeS)) return false;
    if (heard) autopilot.isArmed = heard.isArmed;
    this.heardAtS = timeS;
    return true;
  }

  /** Vehicles leave the factory with the same id. */
  noteTwins(evidence: string): void {
    this.conflict ??= `two autopilots on this link are both system ${this.autopilot?.system} (${evidence})`;
  }

  #isFromItsPeer(peer: Peer, timeS: number): boolean {
    if (peer === this.peer) {
      if (this.#claimant !== undefined) this.noteTwins(`one at ${peer}, one at ${this.#claimant}`);
      return true;
    }
    const hasMoved = timeS - this.heardAtS > MOVED_AFTER_S;
    if (hasMoved) this.peer = peer;
    this.#claimant = hasMoved ? undefined : peer;
    return hasMoved;
  }
}
