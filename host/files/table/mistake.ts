/** What is wrong with one row. The table reader adds the file and the line, and makes it an `InputError`. */
export class RowMistake extends Error {}

const MAX_QUOTED_LENGTH = 80;

/** A user's text, short and harmless enough for a message. */
export function quote(text: string): string {
  if (text.replace(/\p{Cc}\[[\d;]*[a-z]|\P{Cc}|\s/giu, "").length > 2) return "(binary data)";
  return JSON.stringify(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text);
}
