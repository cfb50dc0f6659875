/** Consistent Overhead Byte Stuffing: takes every zero out of a message, so that a zero can end it. */

/** The code of a block of 254 bytes, the only kind that no zero follows. */
const FULL_BLOCK = 0xff;

export function maxStuffedLength(length: number): number {
  return length + 1 + Math.floor(length / (FULL_BLOCK - 1));
}

export function stuff(bytes: Uint8Array): Uint8Array {
  const stuffed = new Uint8Array(maxStuffedLength(bytes.length));
  let codeAt = 0;
  let end = 1;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] !== 0) stuffed[end++] = bytes[i];
    if (bytes[i] === 0 || (end - codeAt === FULL_BLOCK && i + 1 < bytes.length)) {
      stuffed[codeAt] = end - codeAt;
      codeAt = end++;
    }
  }
  stuffed[codeAt] = end - codeAt;
  return stuffed.subarray(0, end);
}

/** Takes the bytes between two zeros. Returns undefined if a block runs past their end. */
export function unstuff(stuffed: Uint8Array): Uint8Array | undefined {
  const bytes = new Uint8Array(stuffed.length);
  let end = 0;
  for (let at = 0; at < stuffed.length;) {
    const code = stuffed[at];
    const blockEnd = at + code;
    if (blockEnd > stuffed.length) return undefined;
    for (at++; at < blockEnd; at++) bytes[end++] = stuffed[at];
    if (code !== FULL_BLOCK && at < stuffed.length) bytes[end++] = 0;
  }
  return bytes.slice(0, end);
}
