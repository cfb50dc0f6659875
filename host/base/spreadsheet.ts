/** Users' text in a CSV cell. */

/** A spreadsheet would run this, unless an apostrophe comes first. The text's own apostrophes get one more. */
export const FORMULA = /^'*\s*[=+\-@]/;
const NEEDS_QUOTES = /[",;\s]|^[#`]/;

export function spreadsheetText(text: string): string {
  const safe = FORMULA.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
