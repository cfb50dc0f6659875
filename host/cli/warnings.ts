import type { Warn } from "../types.js";

/** Spells out control characters, so that text from a file can neither steer the terminal nor forge a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export const printWarning: Warn = (warning) => console.error(`warning: ${printable(warning.message)}`);
