/** The parts of requests and answers that are worked out: addresses, chunks and signatures. No I/O. */
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { crc32 } from "../../base/crc32.js";
import {
  BROADCAST_ID,
  CHUNK_BYTES,
  ChunkRequest,
  DIGEST_BYTES,
  FRAME_CONTROL,
  type Request,
} from "../../base/layout/index.js";
import type { RecordOf } from "../../base/layout/struct.js";

export type RequestHead = RecordOf<typeof Request>;

export const addressOf = (chipId: readonly number[]): number => crc32(Uint8Array.from(chipId));

export function requestHeader(fields: Partial<RequestHead["header"]>): RequestHead["header"] {
  return {
    control: FRAME_CONTROL,
    round: 0,
    panId: 0,
    destination: BROADCAST_ID,
    source: 0,
    kind: 0,
    node: 0,
    ...fields,
  };
}

export const digestOf = (bytes: Uint8Array): number[] => [...createHash("sha256").update(bytes).digest()];
export const markOf = (digest: readonly number[]): number => digest[0] | (digest[1] << 8);
export const chunkCount = (parcel: Uint8Array): number => Math.ceil(parcel.length / CHUNK_BYTES);

export function encodeChunk(request: RequestHead, parcel: Uint8Array, mark: number, index: number): Uint8Array {
  const bytes = parcel.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
  return Buffer.concat([ChunkRequest.encode({ request, mark, index }), bytes]);
}

/** A signed frame ends in the HMAC of all before it. */
const macOf = (frame: Uint8Array, key: Uint8Array): Buffer =>
  createHmac("sha256", key).update(frame.subarray(0, -DIGEST_BYTES)).digest();

/** With no key the frame stays as it is, which only a board on USB accepts. */
export function sign(frame: Uint8Array, key: Uint8Array | undefined): Uint8Array {
  if (key) frame.set(macOf(frame, key), frame.length - DIGEST_BYTES);
  return frame;
}

export function isSigned(frame: Uint8Array, key: Uint8Array): boolean {
  return timingSafeEqual(macOf(frame, key), frame.subarray(-DIGEST_BYTES));
}
