/** A capture is the exact bytes of a serial line. See docs/serial.md. */
import { InputError } from "../errors.js";
import { WIRE_VERSION } from "../layout/index.js";
import { RangeDecoder } from "../link/ranges.js";
import { describeLinkLosses } from "../link/summary.js";
import { holdsFrame } from "../link/wire.js";
import type { Range, Warn } from "../types.js";

/** One good checksum decides. Give it a few kilobytes, since a capture may begin with noise. */
export function looksLikeCapture(head: Uint8Array): boolean {
  return holdsFrame(head);
}

export async function* readCapture(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  warn: Warn,
): AsyncGenerator<Range[]> {
  const decoder = new RangeDecoder(warn);
  for await (const chunk of chunks) {
    const ranges = decoder.push(chunk);
    if (ranges.length > 0) yield ranges;
  }
  const { counters } = decoder;
  if (counters.messages === 0) {
    throw new InputError(`${name}: there is no whole message of serial format version ${WIRE_VERSION} in this capture`);
  }
  const losses = describeLinkLosses(counters);
  if (losses) warn({ code: "capture-losses", message: `${name}: ${losses}` });
  if (decoder.midFrame)
    warn({ code: "capture-cut", message: `${name}: the last message is cut short, and was left out` });
}
