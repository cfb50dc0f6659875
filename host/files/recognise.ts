/** Tells what an input is by its first bytes. */
import type { Warn } from "../base/types.js";
import { type Input, peek } from "./input.js";
import { isZip, openWorkbook } from "./table/workbook.js";

/** A capture or a kit's log may begin with noise or a long banner: this is 90 s of it at 115,200 baud. */
const MAX_HEAD_BYTES = 1 << 20;
/** Up to here the head is judged at every chunk, so that a slow pipe starts at once. */
const EAGER_HEAD_BYTES = 16_384;

/**
 * Reads until `judge` finds what the input is, or gives up. `isWhole` says that the input ends with this head.
 * A workbook gives way to the first of its sheets that `judge` knows.
 */
export async function recognise<Kind>(
  original: Input,
  judge: (head: Buffer, isWhole: boolean) => Kind | undefined,
  warn: Warn,
): Promise<{ found?: Kind; head: Buffer; input: Input }> {
  let found: Kind | undefined;
  let judgedBytes = 0;
  const { head, input } = await peek(original, (head) => {
    if (isZip(head)) return true;
    const isFull = head.length >= MAX_HEAD_BYTES;
    if (!isFull && head.length > EAGER_HEAD_BYTES && head.length < 2 * judgedBytes) return false;
    judgedBytes = head.length;
    found = judge(head, false);
    return isFull || found !== undefined;
  });
  if (isZip(head)) {
    const fits = (csv: Buffer): boolean =>
      judge(csv.subarray(0, MAX_HEAD_BYTES), csv.length <= MAX_HEAD_BYTES) !== undefined;
    return recognise(await openWorkbook(input, fits, warn), judge, warn);
  }
  return { found: found ?? (head.length < MAX_HEAD_BYTES ? judge(head, true) : undefined), head, input };
}
