/**
 * How long a board may take over each step of a round, in seconds. Each is the longest that the real image took in the
 * emulator, at 2 cycles an instruction, plus about a fifth. `npm run bench -- rates` shows the slack that is left.
 */

import { SECONDS_PER_UUS } from "../base/layout/index.js";

const US = 1e-6;
/** One byte at the SPI clock of 10.5 MHz, with the pause that the processor leaves after it. */
const SPI_BYTE_S = 0.85 * US;

/** From the end of a frame until it is read out and the receiver is told to listen again. */
export const readOutS = (frameBytes: number): number => 58 * US + frameBytes * SPI_BYTE_S;
/** From the core's return until the radio has the frame and has powered up. */
export const loadS = (frameBytes: number): number => 50 * US + frameBytes * SPI_BYTE_S;

/** An anchor's answer to a Poll that names `anchorCount` anchors. */
export const answerS = (anchorCount: number): number => (80 + 3 * anchorCount) * US;
/** An anchor's work on one range, passing it to the serial line included. */
export const RANGE_S = 180 * US;
/** A tag's or a listener's work on a frame that it does not answer, passing a report to the serial line included. */
export const HEAR_S = 100 * US;
/** A tag's waking and writing a Poll or Final for `anchorCount` anchors. */
export const composeS = (anchorCount: number): number => (55 + 5 * anchorCount) * US;
/** A tag's choice among `anchorCount` anchors. */
export const chooseS = (anchorCount: number): number => (40 + 4 * anchorCount) * US;

/** In TDoA: an anchor's work on a Sync and on a Blink, its waking and writing a Batch, and a listener's work on one. */
export const SYNC_S = 100 * US;
export const STAMP_S = 60 * US;
export const WRITE_BATCH_S = 75 * US;
export const HEAR_BATCH_S = 115 * US;

export const toUus = (seconds: number): number => Math.ceil(seconds / SECONDS_PER_UUS);
