/** How long a board may take over each step of a round. */

import { SECONDS_PER_UUS } from "../base/layout/index.js";

const US = 1e-6;
/** One byte at the SPI clock of 10.5 MHz, with the pause that the processor leaves after it. */
const SPI_BYTE_US = 0.85;

/** In seconds. */
export interface Processing {
  /** From the end of a frame until it is read out and the receiver is told to listen again. */
  readOutS: (frameBytes: number) => number;
  /** From the core's return until the radio has the frame, is armed and has powered up. */
  loadS: (frameBytes: number) => number;
  /** An anchor's answer to a Poll that names `anchorCount` anchors. */
  answerS: (anchorCount: number) => number;
  /** An anchor's work on one range, passing it to the serial line included. */
  rangeS: number;
  /** A tag's or a listener's work on a frame that it does not answer, passing a report to the serial line included. */
  hearS: number;
  /** A tag's waking and writing a Poll or Final for `anchorCount` anchors. */
  composeS: (anchorCount: number) => number;
  /** A tag's choice among `anchorCount` anchors. */
  chooseS: (anchorCount: number) => number;
  /** In TDoA: an anchor's work on a Sync and on a Blink, its waking and writing a Batch, and a listener's work on one. */
  syncS: number;
  stampS: number;
  writeBatchS: number;
  hearBatchS: number;
  /** An anchor on USB also passes its Batch to the serial line. The time for that comes out of the gap before. */
  wakeEarlyS: number;
  /** A passive site's anchor: its waking and writing a Beacon, and its work on the reference's. */
  writeBeaconS: number;
  hearBeaconS: number;
  /** A peer's waking and writing its frame, and its work on another's. Both include passing the ranges to the serial line. */
  writePeerS: number;
  hearPeerS: number;
}

/**
 * Each is about the longest that the real image takes in the emulator, at 2.5 cycles an instruction, times the site's
 * `ranging.margin`. `npm run bench -- rates` shows the slack that is left. Boards keep the schedule that they were
 * configured with, so a change here would make one that is configured later fall out of step with the rest of its site.
 */
export function processingOf(margin: number): Processing {
  const seconds = (us: number): number => margin * us * US;
  return {
    readOutS: (frameBytes) => seconds(58 + frameBytes * SPI_BYTE_US),
    loadS: (frameBytes) => seconds(50 + frameBytes * SPI_BYTE_US),
    answerS: (anchorCount) => seconds(80 + 3 * anchorCount),
    rangeS: seconds(180),
    hearS: seconds(100),
    composeS: (anchorCount) => seconds(55 + 5 * anchorCount),
    chooseS: (anchorCount) => seconds(40 + 4 * anchorCount),
    syncS: seconds(100),
    stampS: seconds(60),
    writeBatchS: seconds(75),
    hearBatchS: seconds(115),
    wakeEarlyS: seconds(30),
    writeBeaconS: seconds(90),
    hearBeaconS: seconds(104),
    writePeerS: seconds(160),
    hearPeerS: seconds(314),
  };
}

export const toUus = (seconds: number): number => Math.ceil(seconds / SECONDS_PER_UUS);
