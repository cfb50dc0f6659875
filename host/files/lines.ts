/** Bytes to lines of text, whatever the encoding and the line ends. */
import { isUtf8 } from "node:buffer";
import { InputError } from "../base/errors.js";
import type { Warn } from "../base/types.js";
import { type Input, peek } from "./input.js";
import { MAX_LINE_BYTES } from "./limits.js";
import { quote } from "./table/mistake.js";

export interface LineBatch {
  lines: string[];
  /** Of `lines[0]`, counted from 1. */
  firstLineNumber: number;
  /** False for a batch that holds only the input's last line, where that has no line end. */
  terminated: boolean;
}

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const SIGNATURE_BYTES = 4;
/** In the environment, since a code page belongs to a computer and so holds for all its files. */
const CODE_PAGE_VARIABLE = "UWBLOC_CODE_PAGE";

export function utf16Encoding(head: Buffer): string | undefined {
  if ((head[0] === 0xff && head[1] === 0xfe) || (head[0] && head[1] === 0 && head[2] && head[3] === 0))
    return "utf-16le";
  if ((head[0] === 0xfe && head[1] === 0xff) || (head[0] === 0 && head[1] && head[2] === 0 && head[3]))
    return "utf-16be";
  return undefined;
}

async function* withoutUtf16(original: Input): AsyncGenerator<Uint8Array> {
  const { head, input } = await peek(original, (head) => head.length >= SIGNATURE_BYTES);
  const encoding = utf16Encoding(head);
  const decoder = encoding && new TextDecoder(encoding);
  for await (const chunk of input.chunks) {
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
}

/** Keeps what is valid UTF-8 and reads every other byte as Windows-1252, so a file edited in both comes out whole. */
function decodeMixed(bytes: Buffer): string {
  const codePage = new TextDecoder("windows-1252");
  return bytes.toString("latin1").replace(/[\xc2-\xf4][\x80-\xbf]{1,3}|[\x80-\xff]/g, (match) => {
    const sequence = Buffer.from(match, "latin1");
    // Without `stream`, some versions of Node decode this code page as Latin-1.
    return isUtf8(sequence) ? sequence.toString() : codePage.decode(sequence, { stream: true });
  });
}

/** The code page that the user has named, if any. */
function namedCodePage(): InstanceType<typeof TextDecoder> | undefined {
  const name = process.env[CODE_PAGE_VARIABLE];
  try {
    return name ? new TextDecoder(name) : undefined;
  } catch {
    throw new InputError(
      `${CODE_PAGE_VARIABLE} is ${quote(name ?? "")}; expected a name such as windows-1251, gbk or shift_jis`,
    );
  }
}

function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return namedCodePage()?.decode(bytes, { stream: true }) ?? decodeMixed(bytes);
}

const splitLines = (text: string): string[] => (text.includes("\r") ? text.split(/\r\n?|\n/) : text.split("\n"));

/** The lines at the start of an input, for telling what it is. The last counts only if the input ends there. */
export function headLines(head: Buffer, isWhole: boolean): string[] {
  const encoding = utf16Encoding(head);
  const end = isWhole ? head.length : Math.max(head.lastIndexOf(LINE_FEED), head.lastIndexOf(CARRIAGE_RETURN)) + 1;
  const text = encoding ? new TextDecoder(encoding).decode(head) : decode(head.subarray(0, end));
  const lines = splitLines(text.replace(/^\ufeff/, ""));
  if (!isWhole || lines.at(-1) === "") lines.pop();
  return lines.filter((line) => line.length <= MAX_LINE_BYTES);
}

/** Shows the first word that rests on the guess, so that the user can see whether it came out right. */
function describeGuess(lines: string[], firstLineNumber: number): string {
  const index = Math.max(
    0,
    lines.findIndex((line) => /\P{ASCII}/u.test(line)),
  );
  const word = lines[index].split(/[,;\t ]/).find((word) => /\P{ASCII}/u.test(word)) ?? "";
  return (
    `line ${firstLineNumber + index}: not in the UTF-8 encoding, and read as Windows-1252, which gives ${quote(word)}; ` +
    `if that is wrong, save it as UTF-8 or name its code page, as in ${CODE_PAGE_VARIABLE}=windows-1251`
  );
}

export async function* readLines(input: Input, warn: Warn): AsyncGenerator<LineBatch> {
  let nextLineNumber = 1;
  let warnedOfCodePage = false;

  const tooLong = (lineNumber: number): InputError =>
    new InputError(`${input.name}, line ${lineNumber}: longer than the limit of ${MAX_LINE_BYTES} bytes`);

  function toBatch(bytes: Buffer, terminated: boolean): LineBatch {
    const valid = isUtf8(bytes);
    let text = valid ? bytes.toString() : decode(bytes);
    if (nextLineNumber === 1) text = text.replace(/^\ufeff/, "");
    const lines = splitLines(text);
    if (terminated) lines.pop();
    const firstLineNumber = nextLineNumber;
    nextLineNumber += lines.length;
    const longLine = lines.findIndex((line) => line.length > MAX_LINE_BYTES);
    if (longLine >= 0) throw tooLong(firstLineNumber + longLine);
    if (!valid && !warnedOfCodePage && !namedCodePage()) {
      warnedOfCodePage = true;
      warn({ code: "code-page", message: `${input.name}, ${describeGuess(lines, firstLineNumber)}` });
    }
    return { lines, firstLineNumber, terminated };
  }

  let rest = Buffer.alloc(0);
  let afterCarriageReturn = false;
  for await (const chunk of withoutUtf16(input)) {
    if (chunk.length === 0) continue;
    const bytes = Buffer.concat([rest, afterCarriageReturn && chunk[0] === LINE_FEED ? chunk.subarray(1) : chunk]);
    afterCarriageReturn = chunk.at(-1) === CARRIAGE_RETURN;
    const end = Math.max(bytes.lastIndexOf(LINE_FEED), bytes.lastIndexOf(CARRIAGE_RETURN)) + 1;
    rest = bytes.subarray(end);
    if (end > 0) yield toBatch(bytes.subarray(0, end), true);
    if (rest.length > MAX_LINE_BYTES) throw tooLong(nextLineNumber);
  }
  if (rest.length > 0) yield toBatch(rest, false);
}
