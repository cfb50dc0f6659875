/** The site's key at work. A request or an answer ends in the HMAC of all before it. */
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { DIGEST_BYTES } from "../layout/index.js";

const macOf = (frame: Uint8Array, key: Uint8Array): Buffer =>
  createHmac("sha256", key).update(frame.subarray(0, -DIGEST_BYTES)).digest();

export const digestOf = (bytes: Uint8Array): Buffer => createHash("sha256").update(bytes).digest();

/** With no key the frame stays as it is, which only a board on USB accepts. */
export function sign(frame: Uint8Array, key: Uint8Array | undefined): Uint8Array {
  if (key) frame.set(macOf(frame, key), frame.length - DIGEST_BYTES);
  return frame;
}

export function isSigned(frame: Uint8Array, key: Uint8Array): boolean {
  return timingSafeEqual(macOf(frame, key), frame.subarray(-DIGEST_BYTES));
}
