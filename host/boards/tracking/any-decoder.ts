/** Decodes a line that carries either uwbloc's messages or another kit's text. The first that is understood decides. */
import type { Anchor, Range, Warn } from "../../base/types.js";
import { RangeDecoder } from "../../wire/ranges.js";
import type { Status } from "../../wire/status.js";
import { summarizeLink } from "../../wire/summary.js";
import type { Receive } from "../port/connection.js";
import { KitDecoder } from "./kit.js";
import type { Traffic } from "./watch.js";

/** Of the bytes that come before anything is understood, a capture keeps at least the last this many. */
const MAX_HELD_BYTES = 65_536;

export class AnyDecoder {
  readonly #own: RangeDecoder;
  readonly #kit: KitDecoder;
  #kind: "own" | "kit" | undefined;
  #held: Uint8Array = new Uint8Array();

  /** `record` gets a capture or a kit recording, as fits, before the ranges are returned. */
  constructor(
    warn: Warn,
    private readonly record: Receive = () => {},
    anchors?: readonly Anchor[],
  ) {
    this.#own = new RangeDecoder(warn);
    this.#kit = new KitDecoder(anchors);
  }

  get isKit(): boolean {
    return this.#kind === "kit";
  }

  get counters(): Traffic {
    return this.isKit ? this.#kit.counters : this.#own.counters;
  }

  get status(): Status | undefined {
    return this.#own.status;
  }

  get summary(): string[] {
    return this.isKit ? [this.#kit.summary] : summarizeLink(this.#own.counters, this.#own.health, this.status);
  }

  push(bytes: Uint8Array, arrivalS: number): Range[] {
    if (this.#kind === "own") {
      this.record(bytes);
      return this.#own.push(bytes);
    }
    if (this.#kind === undefined) {
      this.#held = Buffer.concat([this.#held.subarray(-MAX_HELD_BYTES), bytes]);
      const ranges = this.#own.push(bytes);
      const { messages, otherVersionMessages } = this.#own.counters;
      if (messages + otherVersionMessages > 0) {
        this.finish();
        this.#kind = "own";
        return ranges;
      }
    }
    const { ranges, recording } = this.#kit.push(bytes, arrivalS);
    if (recording !== "") {
      this.#kind = "kit";
      this.record(Buffer.from(recording));
    }
    return ranges;
  }

  /** Records bytes that were never understood, as they may show why. */
  finish(): void {
    if (this.#kind === undefined && this.#held.length > 0) this.record(this.#held);
  }
}
