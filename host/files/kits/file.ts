/** A saved log of another kit, or what `track --record` made of one. */
import { InputError } from "../../base/errors.js";
import type { Anchor, Warn } from "../../base/types.js";
import type { Input } from "../input.js";
import { readLines } from "../lines.js";
import { RowMistake } from "../table/mistake.js";
import { chooseClock, type Clock, type StampedRound } from "./clock.js";
import { parseKitLine, RoundReader } from "./line.js";
import type { KitRange } from "./round.js";

const RECORDING_TITLE = "# uwbloc kit recording, version ";
const RECORDING_VERSION = 1;
export const RECORDING_HEADER = `${RECORDING_TITLE}${RECORDING_VERSION}\n`;
/** Enough to tell which times the log has. */
const ROUNDS_TO_CHOOSE_CLOCK = 32;

/** A line of a recording. The time must be one that six decimals hold exactly. */
export const stampLine = (timeS: number, line: string): string => `${timeS.toFixed(6)} ${line}\n`;

export async function* readKitLog(
  input: Input,
  warn: Warn,
  { anchors, rateHz }: { anchors?: readonly Anchor[]; rateHz?: number },
): AsyncGenerator<KitRange[]> {
  const reader = new RoundReader(anchors);
  const warnedCodes = new Set<string>();
  const damagedLines = { count: 0, first: Infinity };
  let waiting: (StampedRound & { lineNumber: number })[] = [];
  let clock: Clock | undefined;
  let roundPrefix = "";

  function say(code: string, cause: string): void {
    if (!warnedCodes.has(code)) warn({ code, message: `${input.name}: ${cause}` });
    warnedCodes.add(code);
  }

  function noteDamage(lineNumber: number): KitRange[] {
    damagedLines.count++;
    damagedLines.first = Math.min(damagedLines.first, lineNumber);
    return [];
  }

  function takeWaiting(): KitRange[] {
    const timeOf = (clock ??= chooseClock(waiting, rateHz, say));
    const lines = waiting;
    waiting = [];
    return lines.flatMap((line) => {
      try {
        const timeS = timeOf(line);
        return timeS === undefined ? noteDamage(line.lineNumber) : reader.toRanges(line.round, timeS);
      } catch (error) {
        if (!(error instanceof RowMistake)) throw error;
        throw new InputError(`${input.name}, line ${line.lineNumber}: ${error.message}`);
      }
    });
  }

  // A serial line's noise is not a code page.
  for await (const { lines, firstLineNumber } of readLines(input, () => {})) {
    for (const [index, line] of lines.entries()) {
      if (line.startsWith(RECORDING_TITLE) && Number(line.slice(RECORDING_TITLE.length)) !== RECORDING_VERSION) {
        throw new InputError(`${input.name} is not a version ${RECORDING_VERSION} recording; update uwbloc`);
      }
      const { round, prefix } = parseKitLine(line) ?? {};
      if (prefix === undefined) continue;
      // A logger that stamps each round, and not each of its lines, leaves the later lines bare.
      const goesOn = round?.part === "middle" || round?.part === "last";
      if (!goesOn || /\d/.test(prefix)) roundPrefix = prefix;
      if (round)
        waiting.push({ round: reader.orient(round), prefix: roundPrefix, lineNumber: firstLineNumber + index });
      else noteDamage(firstLineNumber + index);
    }
    if (clock || waiting.length >= ROUNDS_TO_CHOOSE_CLOCK) yield takeWaiting();
  }
  yield takeWaiting();
  const { count, first } = damagedLines;
  if (count > 0) say("damaged-lines", `left out ${count} damaged line${count > 1 ? "s" : ""}, from line ${first} on`);
}
