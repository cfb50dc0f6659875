/** Tells the kinds of log apart by content. */
import type { Source } from "../pipeline.js";
import type { Anchor, Range, Warn } from "../types.js";
import { looksLikeCapture, readCapture } from "./capture.js";
import { type Input, openInput, peek } from "./input.js";
import { readRanges, startsWithRangesHeader } from "./ranges.js";

export interface LogOptions {
  /** With these, a table's range to any other anchor is an error that names its line. */
  anchors?: readonly Anchor[];
  warn?: Warn;
}

interface LogFormat {
  recognises(head: Buffer): boolean;
  read(input: Input, warn: Warn, anchors?: readonly Anchor[]): Source;
}

const RANGE_TABLE: LogFormat = { recognises: startsWithRangesHeader, read: readRanges };
const CAPTURE: LogFormat = {
  recognises: looksLikeCapture,
  read: ({ chunks, name }, warn) => readCapture(chunks, name, warn),
};
const FORMATS = [RANGE_TABLE, CAPTURE];

/** A capture may begin with noise, so its first whole message can lie some way in. */
const MAX_HEAD_BYTES = 16_384;

/** Streams the ranges of a range table or a capture. The path `-` is standard input. */
export async function* readLog(path: string, options: LogOptions = {}): AsyncGenerator<readonly Range[]> {
  const { anchors, warn = () => {} } = options;
  const recognise = (head: Buffer): LogFormat | undefined => FORMATS.find((format) => format.recognises(head));
  const isEnough = (head: Buffer): boolean => head.length >= MAX_HEAD_BYTES || recognise(head) !== undefined;
  const { head, input } = await peek(openInput(path), isEnough);
  // The table reader finds a header under a title or in another encoding, and otherwise says what it expected.
  yield* (recognise(head) ?? RANGE_TABLE).read(input, warn, anchors);
}
