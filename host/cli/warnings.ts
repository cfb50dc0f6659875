import { hidePasswords } from "../base/passwords.js";
import type { Warn } from "../base/types.js";

/** Hides passwords, and spells out control characters so that a file's text can neither steer the terminal nor forge a line. */
export function printable(text: string): string {
  return hidePasswords(text).replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export const printNews = (line: string): void => console.error(printable(line));
export const printWarning: Warn = (warning) => console.error(`warning: ${printable(warning.message)}`);

/** An error may list several mistakes. Its further lines are indented, so that none can pass for a message of its own. */
export function printError(message: string): void {
  const label = "error: ";
  console.error(
    label +
      hidePasswords(message)
        .split("\n")
        .map(printable)
        .join(`\n${" ".repeat(label.length)}`),
  );
}
