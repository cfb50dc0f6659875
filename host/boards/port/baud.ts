import { UsageError } from "../../base/errors.js";
import { holdsKitLine } from "../../files/kits/line.js";
import { BAUD_RATES } from "../../site/schema.js";
import { holdsFrame } from "../../wire/framing.js";
import type { Receive } from "./connection.js";

/** Of the DWM1001, and of most other kits. Our own boards may use it too. */
export const KIT_BAUD_RATE = 115_200;
/** Long enough for two Status messages, which is all that an unconfigured board sends. */
const PATIENCE_MS = 2500;
/** At the right rate, this many bytes hold a whole frame even of the longest kind. */
const HOPELESS_BYTES = 2048;

/** Every rate that a board may use, the likeliest first. */
export function baudRatesFrom(likeliest: number = BAUD_RATES[0]): number[] {
  return [...new Set([likeliest, ...BAUD_RATES])];
}

/** Tries rates in turn until a good frame or a kit's line arrives. What came at a wrong rate is not passed on. */
export class BaudSearch {
  #index = 0;
  #found: boolean;
  #held: Uint8Array = new Uint8Array();
  #waitedMs = 0;

  constructor(
    private readonly rates: readonly number[],
    private readonly setRate: (baud: number) => void,
    private readonly receive: Receive,
  ) {
    this.#found = rates.length === 1;
  }

  push(bytes: Uint8Array): void {
    if (this.#found) return this.receive(bytes);
    this.#held = Buffer.concat([this.#held, bytes]);
    this.#found = holdsFrame(this.#held) || holdsKitLine(this.#held);
    if (this.#found) this.receive(this.#held);
    else if (this.#held.length > HOPELESS_BYTES) this.#tryNext();
  }

  tick(elapsedMs: number): void {
    this.#waitedMs += elapsedMs;
    if (!this.#found && this.#waitedMs >= PATIENCE_MS) this.#tryNext();
  }

  #tryNext(): void {
    this.#index = (this.#index + 1) % this.rates.length;
    this.#held = new Uint8Array();
    this.#waitedMs = 0;
    this.setRate(this.rates[this.#index]);
  }
}

/** The baud rates for `track` to try. */
export function trackBaudRates(
  choice: { port?: string; baud?: number; wake?: boolean },
  hasAnchors: boolean,
  siteBaud?: number,
): number[] {
  if (choice.wake && choice.port === undefined) throw new UsageError("--wake writes to a DWM1001, so name its --port");
  if (choice.baud) return [choice.baud];
  if (choice.wake) return [KIT_BAUD_RATE];
  if (!hasAnchors) return baudRatesFrom(KIT_BAUD_RATE);
  return baudRatesFrom(siteBaud);
}
