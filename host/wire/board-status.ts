/** Reads a Status message of any firmware: a newer one may append fields, and the first had two fewer. */
import { NO_SLACK, StatusMessage } from "../base/layout/index.js";
import type { RecordOf } from "../base/layout/struct.js";

export const SHORTEST_STATUS_BYTES = StatusMessage.offsets.leastSlackUs;

/** `bytes` must be at least SHORTEST_STATUS_BYTES long. */
export function decodeStatus(bytes: Uint8Array): RecordOf<typeof StatusMessage> {
  if (bytes.length >= StatusMessage.size) return StatusMessage.decode(bytes);
  const whole = StatusMessage.encode({ leastSlackUs: NO_SLACK });
  whole.set(bytes.subarray(0, SHORTEST_STATUS_BYTES));
  return StatusMessage.decode(whole);
}
