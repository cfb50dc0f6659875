/** The air that both engines share: geometry, walls, signal levels, collisions and loss. Times are true seconds. */
import { LIGHT_IN_AIR_M_PER_S, TICKS_PER_S } from "../base/layout/index.js";
import { distanceM } from "../base/numbers.js";
import { freeSpaceLevelDbm } from "../base/radio/level.js";
import { afterMarkerS, beforeMarkerS, type RadioMode } from "../base/radio/mode.js";
import { SENSITIVITY_DBM } from "../base/radio/sensitivity.js";
import type { Point } from "../base/types.js";
import type { Crystal } from "./clock.js";
import type { Random } from "./random.js";
import { BRICK_PARTITION, crosses, extraPathM, type Wall } from "./walls.js";

/** The physical truth about one radio, which its software never sees. */
export interface Antenna {
  crystal: Crystal;
  /** Each way, between the radio's stamp and the air. */
  antennaDelayTicks: number;
  positionAt(timeS: number): Point;
}

export interface Transmission {
  sender: Antenna;
  mode: RadioMode;
  /** Without the CRC. */
  frame: Uint8Array;
  /** When the sender's radio stamps the RMARKER. */
  markerS: number;
  /** How far its carrier is above what the sender's crystal gives, as a fraction. */
  carrierShift?: number;
  /** Set by the sender if it stops before the frame's end. */
  abortedAtS?: number;
}

/** A transmission as it reaches one radio. */
export interface Arrival {
  transmission: Transmission;
  receiver: Antenna;
  startS: number;
  /** When an ideal receiver would stamp the RMARKER: after both antenna delays and the path. */
  markerS: number;
  endS: number;
  levelDbm: number;
  firstPathDbm: number;
  /** By chance or weakness alone; a collision also corrupts it, which only `Air.isIntact` can tell. */
  fate: "good" | "corrupt" | "unnoticed";
}

export interface Conditions {
  /** The chance that a given radio loses a given frame. */
  loss: number;
  walls: Wall[];
  /** Pairs of radios that have a brick partition between them, wherever they go. */
  blockedPaths?: Antenna[][];
  /** Pairs of radios that neither hear nor disturb each other, wherever they go. */
  outOfReach?: Antenna[][];
}

/** A frame survives an overlap only with one that is weaker by this much. */
const CAPTURE_MARGIN_DB = 10;
/** Even in a clear line, some of the energy arrives by reflection. */
const CLEAR_FIRST_PATH_SHORTFALL_DB = 2;
/** Reflections go round a wall, so the total level loses only this share of what the direct path does. */
const TOTAL_SHARE_OF_WALL_LOSS = 0.3;
/** Friis's formula does not hold closer than about a wavelength. */
const NEAR_FIELD_M = 0.1;
/** Longer than the longest frame and than any engine runs ahead of a radio. */
const MEMORY_S = 0.03;

export function isSameMode(a: RadioMode, b: RadioMode): boolean {
  const isSameCarrier = a.channel === b.channel && a.prfMhz === b.prfMhz && a.preambleCode === b.preambleCode;
  return isSameCarrier && a.dataRate === b.dataRate && a.sfd === b.sfd;
}

interface Station {
  onArrival: (arrival: Arrival) => void;
  recent: Arrival[];
}

export class Air {
  /** Sees every frame as it is sent. It may return false to make the frame vanish. */
  onTransmit?: (transmission: Transmission) => boolean | void;
  readonly #stations = new Map<Antenna, Station>();
  readonly #random: Random;

  /** `conditions` may be changed while the simulation runs. */
  constructor(
    readonly conditions: Conditions,
    random: Random,
  ) {
    this.#random = random;
  }

  /** `onArrival` is told of each frame when it is sent, so before it arrives, whatever the radio's mode or state. */
  attach(antenna: Antenna, onArrival: (arrival: Arrival) => void): void {
    this.#stations.set(antenna, { onArrival, recent: [] });
  }

  /** Call when the preamble starts. */
  transmit(transmission: Transmission): void {
    if (this.onTransmit?.(transmission) === false) return;
    const from = transmission.sender.positionAt(transmission.markerS);
    for (const [receiver, { onArrival, recent }] of this.#stations) {
      if (receiver === transmission.sender) continue;
      if (this.conditions.outOfReach?.some((ends) => ends.includes(transmission.sender) && ends.includes(receiver)))
        continue;
      const arrival = this.#propagate(transmission, from, receiver);
      while (recent.length > 0 && recent[0].endS < arrival.startS - MEMORY_S) recent.shift();
      recent.push(arrival);
      onArrival(arrival);
    }
  }

  /** Whether the frame can be decoded. Ask once it has ended, when everything that overlaps it has been sent. */
  isIntact(arrival: Arrival): boolean {
    if (arrival.fate !== "good" || arrival.transmission.abortedAtS !== undefined) return false;
    const spoils = (other: Arrival): boolean =>
      (other.transmission.abortedAtS ?? other.endS) > arrival.startS &&
      other !== arrival &&
      other.startS < arrival.endS &&
      other.transmission.mode.channel === arrival.transmission.mode.channel &&
      other.levelDbm > arrival.levelDbm - CAPTURE_MARGIN_DB;
    return !this.#stations.get(arrival.receiver)?.recent.some(spoils);
  }

  #propagate(transmission: Transmission, from: Point, receiver: Antenna): Arrival {
    const { sender, mode, frame } = transmission;
    const to = receiver.positionAt(transmission.markerS);
    const straightM = distanceM(from, to);
    let pathM = straightM;
    let wallLossDb = 0;
    for (const wall of this.conditions.walls) {
      if (!crosses(wall, from, to)) continue;
      pathM += extraPathM(wall);
      wallLossDb += wall.lossDb;
    }
    if (this.conditions.blockedPaths?.some((ends) => ends.includes(sender) && ends.includes(receiver))) {
      pathM += extraPathM(BRICK_PARTITION);
      wallLossDb += BRICK_PARTITION.lossDb;
    }
    const delaysS = (sender.antennaDelayTicks + receiver.antennaDelayTicks) / TICKS_PER_S;
    const markerS = transmission.markerS + (delaysS + pathM / LIGHT_IN_AIR_M_PER_S);
    const clearDbm = freeSpaceLevelDbm(mode, Math.max(straightM, NEAR_FIELD_M));
    const levelDbm = clearDbm - TOTAL_SHARE_OF_WALL_LOSS * wallLossDb;

    // Half of the lost frames are never noticed; the others hold the receiver and end in an error.
    const chance = this.#random.uniform();
    const { loss } = this.conditions;
    const isUnnoticed = levelDbm < SENSITIVITY_DBM[mode.dataRate] || chance < loss / 2;
    return {
      transmission,
      receiver,
      startS: markerS - beforeMarkerS(mode),
      markerS,
      endS: markerS + afterMarkerS(mode, frame.length),
      levelDbm,
      firstPathDbm: clearDbm - CLEAR_FIRST_PATH_SHORTFALL_DB - wallLossDb,
      fate: isUnnoticed ? "unnoticed" : chance < loss ? "corrupt" : "good",
    };
  }
}
