/**
 * The timing of TDoA's beat, which holds a Sync, two Blinks and some anchors' Batches.
 * See docs/internals/protocol.md.
 */
import { Batch, FrameHeader, MAX_BATCH_STAMPS, SECONDS_PER_UUS, Stamp, Sync } from "../base/layout/index.js";
import { afterMarkerS, airTimeS, beforeMarkerS, type RadioMode, RECEIVER_START_S } from "../base/radio/mode.js";
import { type Processing, toUus } from "./processing.js";

export const BLINKS_PER_BEAT = 2;
/** An anchor's turn comes round before it has more stamps than fit a frame. */
const MAX_TURNS = Math.floor(MAX_BATCH_STAMPS / BLINKS_PER_BEAT);
/** Each Sync brings 220 ps of noise, and crystals stray too fast to average for long. So many keep to 100 ps. */
const LONGEST_BEAT_UUS = 0.003 / SECONDS_PER_UUS;
/** What two tags that each coast for half a second, 40 ppm off, can close in on each other. */
const GUARD_S = 40e-6;

/** Times count from the Sync. */
export interface Beat {
  /** Anchors take this many turns, one to a beat, with `batchesPerBeat` of them in each. */
  turns: number;
  batchesPerBeat: number;
  leadUus: number;
  firstBlinkUus: number;
  blinkSpacingUus: number;
  firstBatchUus: number;
  batchSpacingUus: number;
  shortestUus: number;
}

export const batchBytes = (stamps: number): number => Batch.size + Math.ceil(stamps) * Stamp.size;

export function planBeat(mode: RadioMode, processing: Processing, anchorCount: number): Beat {
  const { readOutS, loadS, syncS, stampS, writeBatchS, hearBatchS } = processing;
  const batchesPerBeat = Math.ceil(anchorCount / MAX_TURNS);
  const turns = Math.ceil(anchorCount / batchesPerBeat);
  const fullBatchBytes = batchBytes(turns * BLINKS_PER_BEAT);
  const markerToReadS = (bytes: number): number => afterMarkerS(mode, bytes) + readOutS(bytes);
  // A node is deaf from when it wakes to send, so each gap lets the next sender deal with the frame before.
  const leadUus = toUus(writeBatchS + loadS(fullBatchBytes) + beforeMarkerS(mode));
  const firstBlinkUus = toUus(markerToReadS(Sync.size) + syncS) + leadUus;
  const blinkSpacingUus = toUus(markerToReadS(FrameHeader.size) + RECEIVER_START_S + beforeMarkerS(mode) + GUARD_S);
  const lastBlinkUus = firstBlinkUus + (BLINKS_PER_BEAT - 1) * blinkSpacingUus;
  const firstBatchUus = lastBlinkUus + toUus(markerToReadS(FrameHeader.size) + stampS + GUARD_S) + leadUus;
  const batchSpacingUus = toUus(markerToReadS(fullBatchBytes) + hearBatchS) + leadUus;
  const shortestUus = firstBatchUus + batchesPerBeat * batchSpacingUus;
  return {
    turns,
    batchesPerBeat,
    leadUus: leadUus + toUus(processing.wakeEarlyS),
    firstBlinkUus,
    blinkSpacingUus,
    firstBatchUus,
    batchSpacingUus,
    shortestUus,
  };
}

/** As many as the tags need, and more if they would be too far apart and there is room. */
export function beatsInCycle({ shortestUus }: Beat, tagCount: number, cycleUus: number): number {
  const forSyncs = Math.min(Math.ceil(cycleUus / LONGEST_BEAT_UUS - 1e-6), Math.floor(cycleUus / shortestUus));
  return Math.max(Math.ceil(tagCount / BLINKS_PER_BEAT), forSyncs);
}

/** From the start of the cycle. Tags are spread evenly over its slots, so that no Batch overflows. */
export function blinkUusOf(beat: Beat, beatUus: number, cycleUus: number, tag: number, tagCount: number): number {
  const slot = Math.floor((tag * BLINKS_PER_BEAT * (cycleUus / beatUus)) / tagCount);
  return (
    Math.floor(slot / BLINKS_PER_BEAT) * beatUus + beat.firstBlinkUus + (slot % BLINKS_PER_BEAT) * beat.blinkSpacingUus
  );
}

/** The air time of each kind of frame. */
export function framesOfBeatS(mode: RadioMode, stampsPerBatch: number): Record<"blinkS" | "syncS" | "batchS", number> {
  const [blinkS, syncS, batchS] = [FrameHeader.size, Sync.size, batchBytes(stampsPerBatch)].map((bytes) =>
    airTimeS(mode, bytes),
  );
  return { blinkS, syncS, batchS };
}
