import type { Range, Warn } from "../base/types.js";
import { RangeDecoder } from "../wire/ranges.js";
import type { Board } from "./engine.js";

/** The host's end of one board's cable, and how the time that it decodes stands to the true time. */
export class UsbLine {
  readonly decoder: RangeDecoder;
  /** Every id that the board has gone by. The host may give a passive tag one that the scenario does not know. */
  readonly ids = new Set<string>();
  #reboots = 0;
  /** How far the line's time is behind its board's crystal. */
  #lagS = Infinity;

  constructor(
    readonly board: Board,
    warn: Warn,
  ) {
    this.decoder = new RangeDecoder(warn);
  }

  /** The two times cannot be converted until the board has spoken. */
  get hasTime(): boolean {
    return this.#lagS < Infinity;
  }

  trueTimeS(lineS: number): number {
    return (lineS + this.#lagS) / this.board.crystal.rate;
  }

  lineTimeS(trueS: number): number {
    return trueS * this.board.crystal.rate - this.#lagS;
  }

  receive(bytes: Uint8Array, trueS: number): Range[] {
    const { health } = this.decoder;
    const ranges = this.decoder.push(bytes);
    if (this.decoder.health === health) return ranges;
    this.ids.add(String(this.decoder.health?.id));
    const { reboots } = this.decoder.counters;
    if (reboots !== this.#reboots) this.#lagS = Infinity;
    this.#reboots = reboots;
    // The message that was quickest to arrive says best where the board's clock stands.
    this.#lagS = Math.min(this.#lagS, trueS * this.board.crystal.rate - this.decoder.latestS);
    return ranges;
  }
}
