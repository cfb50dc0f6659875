/** Another kit's lines as they arrive. No I/O: the caller gives the time. */
import type { Anchor } from "../../base/types.js";
import { RECORDING_HEADER, stampLine } from "../../files/kits/file.js";
import { MAX_KIT_LINE_LENGTH, parseKitLine, RoundReader } from "../../files/kits/line.js";
import type { KitRange } from "../../files/kits/round.js";
import { RowMistake } from "../../files/table/mistake.js";

export class KitDecoder {
  /** A message is a line that was understood. */
  readonly #counters = { bytes: 0, messages: 0, otherVersionMessages: 0, ranges: 0, damagedLines: 0 };
  readonly #reader: RoundReader;
  #kitName: string | undefined;
  #rest = "";

  constructor(anchors?: readonly Anchor[]) {
    this.#reader = new RoundReader(anchors);
  }

  get counters(): { bytes: number; messages: number; otherVersionMessages: number; ranges: number } {
    return { ...this.#counters };
  }

  get summary(): string {
    const { bytes, messages, ranges, damagedLines } = this.#counters;
    const losses = damagedLines > 0 ? `damaged lines ${damagedLines}` : "no damaged lines";
    return `link: ${bytes} bytes, ${messages} lines of ${this.#kitName}, ${ranges} ranges; ${losses}`;
  }

  /** `recording` is the text that `solve` reads back to the same ranges. It is empty until a line is understood. */
  push(bytes: Uint8Array, arrivalS: number): { ranges: KitRange[]; recording: string } {
    const timeS = Number(arrivalS.toFixed(6));
    const lines = (this.#rest + Buffer.from(bytes).toString("latin1")).split(/[\r\n]/);
    this.#rest = (lines.pop() ?? "").slice(-MAX_KIT_LINE_LENGTH);
    this.#counters.bytes += bytes.length;
    const ranges: KitRange[] = [];
    let recording = "";
    for (const line of lines) {
      const stamped = stampLine(timeS, line.replace(/[^\t -~]/g, "?").slice(0, MAX_KIT_LINE_LENGTH));
      const wasKnown = this.#kitName !== undefined;
      if (line === "" || !this.#decode(stamped.slice(0, -1), timeS, ranges) || !this.#kitName) continue;
      recording += wasKnown ? stamped : RECORDING_HEADER + stamped;
    }
    return { ranges, recording };
  }

  /** Returns false for a line past the limit on ids, which a replay would refuse. */
  #decode(line: string, timeS: number, ranges: KitRange[]): boolean {
    const { kit, round } = parseKitLine(line) ?? {};
    if (kit && !round) this.#counters.damagedLines++;
    if (!kit || !round) return true;
    try {
      const heard = this.#reader.toRanges(round, timeS);
      ranges.push(...heard);
      this.#counters.ranges += heard.length;
    } catch (error) {
      if (!(error instanceof RowMistake)) throw error;
      this.#counters.damagedLines++;
      return false;
    }
    this.#counters.messages++;
    this.#kitName ??= kit.name;
    return true;
  }
}
