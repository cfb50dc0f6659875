/** Gathers a short stretch of a running site's ranges. */
import { InputError } from "../../base/errors.js";
import type { Range, Warn } from "../../base/types.js";
import { RangeDecoder } from "../../wire/ranges.js";
import { findFaults } from "../../wire/status.js";
import type { Connect } from "../port/connection.js";
import { withBoard } from "./client.js";

/** They leave 2 mm of 4 cm of noise. */
const ENOUGH_RANGES = 300;
/** By the board's clock. At a low rate, fewer ranges will have to do. */
const LONGEST_S = 10;

export interface ListenOptions {
  /** Which ranges count towards enough. All are returned. */
  isWanted(range: Range): boolean;
  timeoutS: number;
  warn: Warn;
  progress(share: number): void;
}

/** It connects afresh, so that nothing from before the call is among them. */
export async function listenToRanges(connect: Connect, options: ListenOptions): Promise<Range[]> {
  const decoder = new RangeDecoder(options.warn);
  const ranges: Range[] = [];
  let wantedCount = 0;
  const receive = (bytes: Uint8Array): void => {
    for (const range of decoder.push(bytes)) {
      ranges.push(range);
      if (options.isWanted(range)) wantedCount++;
    }
  };
  await withBoard(connect, { timeoutS: options.timeoutS, receive }, async (board) => {
    let startS: number | undefined;
    for (let share = 0; share < 1;) {
      const { latestS } = decoder;
      if (!(await board.next(() => decoder.latestS > latestS))) {
        // Its time stands still. If the board does not even answer, that error says more.
        const [fault] = findFaults(await board.getStatus());
        throw new InputError(`the board on ${board.port} is not ranging${fault ? `: ${fault.message}` : ""}`);
      }
      if (decoder.health) startS ??= decoder.latestS;
      share = Math.max(wantedCount / ENOUGH_RANGES, startS === undefined ? 0 : (decoder.latestS - startS) / LONGEST_S);
      options.progress(share);
    }
  });
  return ranges;
}
