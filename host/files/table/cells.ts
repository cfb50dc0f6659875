/** A space stands for any run of spaces, as in a table aligned by hand. */
export const SEPARATORS = [",", ";", "\t", " "] as const;
export type Separator = (typeof SEPARATORS)[number];

/** The line's cells, unquoted and trimmed; `undefined` if a quote is still open at its end. */
export function splitCells(line: string, separator: Separator): string[] | undefined {
  const text = separator === " " ? line.trim() : line;
  const hasQuotes = text.includes('"');
  const cells: string[] = [];
  for (let start = 0; start <= text.length;) {
    let quoted = "";
    if (hasQuotes || separator === " ") while (text[start] === " ") start++;
    if (hasQuotes && text[start] === '"') {
      let close = text.indexOf('"', start + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return undefined;
      quoted = text.slice(start + 1, close).replaceAll('""', '"');
      start = close + 1;
    }
    let end = text.indexOf(separator, start);
    if (end < 0) end = text.length;
    cells.push((quoted + text.slice(start, end)).trim());
    start = end + 1;
  }
  return cells;
}

/** The cells that each separator would give, for a line that may be a header, even one behind a `#`. */
export function splitEveryWay(line: string): string[][] {
  return SEPARATORS.map((separator) => splitCells(line.replace(/^\s*#+ */, ""), separator) ?? []);
}
