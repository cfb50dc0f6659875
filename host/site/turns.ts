/**
 * The timing of the schemes in which each sender has one frame a cycle: passive, and peers. The frames follow each other
 * closely whatever the rate, so that neither clocks nor nodes move much within a round. See docs/internals/protocol.md.
 */
import { InputError } from "../base/errors.js";
import {
  Arrival,
  ArrivalsMessage,
  Beacon,
  HealthMessage,
  MAX_ANCHORS,
  MAX_ARRIVALS,
  MAX_FRAME_BYTES,
  MAX_PEERS,
  PeerEcho,
  PeerFrame,
  PeerRangesMessage,
  PeerReport,
  SECONDS_PER_UUS,
} from "../base/layout/index.js";
import { afterMarkerS, airTimeS, beforeMarkerS } from "../base/radio/mode.js";
import { bytesOnLine } from "../wire/framing.js";
import { attainableHz, chargedUus, type Limit, lineLimit, type Rates, tightestOf, wantedRateHz } from "./limits.js";
import { processingOf, toUus } from "./processing.js";
import { radioModeOf } from "./radio-mode.js";
import type { UnsurveyedSite } from "./schema.js";

export interface TurnsPlan extends Rates {
  /** The ids of those that send, in their order. */
  senders: string[];
  slotUus: number;
  leadUus: number;
  /** The air time of the longest frame. */
  frameS: number;
}

/** What tells the two schemes apart. */
interface Turns {
  senders: string[];
  anchorsPerRound: number;
  frameBytes: number;
  lineBytesPerCycle: number;
  /** A sender's work on its own frame, and on the one before it. */
  writeS: number;
  hearS: number;
  usualHz?: number;
  leastHz: number;
  whyLeast: string;
}

export const takesTurns = ({ ranging: { scheme } }: UnsurveyedSite): boolean =>
  scheme === "passive" || scheme === "peers";

function passiveTurns({ anchors, ranging }: UnsurveyedSite): Turns {
  if (anchors.length < 2 || anchors.length > MAX_ANCHORS) {
    throw new InputError(`the passive scheme takes 2 to ${MAX_ANCHORS} anchors, and the site lists ${anchors.length}`);
  }
  const { writeBeaconS, hearBeaconS } = processingOf(ranging.margin);
  const anchorsPerRound = Math.min(anchors.length, MAX_ARRIVALS);
  return {
    senders: anchors.map(({ id }) => id),
    anchorsPerRound,
    frameBytes: Beacon.size,
    lineBytesPerCycle: bytesOnLine(ArrivalsMessage.size + anchorsPerRound * Arrival.size),
    writeS: writeBeaconS,
    hearS: hearBeaconS,
    // The air is no use to the tags, and more Beacons keep the anchors' clocks closer.
    usualHz: 200,
    leastHz: 10,
    whyLeast: "the anchors' clocks would stray too far between their frames",
  };
}

function peersTurns({ anchors, tags, ranging }: UnsurveyedSite): Turns {
  const senders = [...anchors, ...tags].map(({ id }) => id);
  if (senders.length < 2 || senders.length > MAX_PEERS) {
    const cause = senders.length < 2 ? "list them under `tags:`" : "a frame has room for no more nodes' stamps";
    throw new InputError(
      `the peers scheme takes 2 to ${MAX_PEERS} tags and anchors, and the site lists ${senders.length}; ${cause}`,
    );
  }
  const { writePeerS, hearPeerS } = processingOf(ranging.margin);
  const others = senders.length - 1;
  const headBytes = PeerFrame.size + others * PeerEcho.size;
  const reports = Math.min(others, Math.floor((MAX_FRAME_BYTES - headBytes) / PeerReport.size));
  return {
    senders,
    anchorsPerRound: reports,
    frameBytes: headBytes + reports * PeerReport.size,
    lineBytesPerCycle: senders.length * bytesOnLine(PeerRangesMessage.size + reports * PeerReport.size),
    writeS: writePeerS,
    hearS: hearPeerS,
    leastHz: 1,
    whyLeast: "the clocks would part by more in a cycle than a frame can say",
  };
}

function layOut(site: UnsurveyedSite): Turns & Pick<TurnsPlan, "slotUus" | "leadUus" | "frameS" | "limit"> {
  const turns = site.ranging.scheme === "passive" ? passiveTurns(site) : peersTurns(site);
  const { senders, frameBytes, writeS, hearS } = turns;
  const mode = radioModeOf(site.radio);
  const { loadS, readOutS } = processingOf(site.ranging.margin);
  // A node is deaf from when it wakes to send, so a slot lets the next sender deal with the frame before.
  const leadUus = toUus(writeS + loadS(frameBytes) + beforeMarkerS(mode));
  const slotUus = toUus(afterMarkerS(mode, frameBytes) + readOutS(frameBytes) + hearS) + leadUus;
  const frameS = airTimeS(mode, frameBytes);
  const limits = [
    { cause: "air time", rateHz: 1 / (senders.length * slotUus * SECONDS_PER_UUS) },
    lineLimit(site.ranging.baud, turns.lineBytesPerCycle),
  ];
  if (site.radio.enforce_duty_cycle) {
    limits.push({ cause: "the duty-cycle limit", rateHz: 1 / (chargedUus([frameS]) * SECONDS_PER_UUS) });
  }
  return { ...turns, slotUus, leadUus, frameS, limit: tightestOf(limits) };
}

export const turnsLimit = (site: UnsurveyedSite): Limit => layOut(site).limit;

export function planTurns(site: UnsurveyedSite): TurnsPlan {
  const { senders, anchorsPerRound, slotUus, leadUus, frameS, limit, ...turns } = layOut(site);
  const wantedHz = wantedRateHz(site, limit, turns.usualHz);
  if (wantedHz < turns.leastHz) {
    const remedy =
      limit.rateHz < turns.leastHz
        ? `only ${attainableHz(limit.rateHz)} Hz fits, set by ${limit.cause}; use a faster radio mode`
        : "raise ranging.rate_hz";
    throw new InputError(
      `the ${site.ranging.scheme} scheme needs ${turns.leastHz} Hz or more, or ${turns.whyLeast}; ${remedy}`,
    );
  }
  const cycleUus = Math.ceil(1 / (wantedHz * SECONDS_PER_UUS) - 1e-6);
  const rateHz = 1 / (cycleUus * SECONDS_PER_UUS);
  const serialBytesPerS = rateHz * turns.lineBytesPerCycle + bytesOnLine(HealthMessage.size);
  return { senders, anchorsPerRound, slotUus, leadUus, frameS, limit, cycleUus, rateHz, serialBytesPerS };
}
