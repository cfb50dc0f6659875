/** Keeps passwords out of everything that is printed. */

const HIDDEN = "***";
/** Up to the last `@`, since a password that was typed without escapes may hold anything. */
const IN_ARGUMENT = /^(?:.*?:\/\/?)?[^:]*(:.+@)/s;
const IN_URL = /(:\/\/[^\s:/]*:)\S+@/g;
const IN_QUERY = /([?&](?:pass(?:word|wd)?|pwd|token)=)[^\s&]+/gi;

/** `typed` are the command's arguments, by which a password is known even if it has spaces or its URL is malformed. */
export function hidePasswords(text: string, typed: readonly string[] = process.argv.slice(2)): string {
  for (const argument of typed) {
    const secret = IN_ARGUMENT.exec(argument)?.[1];
    if (secret && !secret.startsWith("://")) text = text.replaceAll(secret, `:${HIDDEN}@`);
  }
  return text.replace(IN_URL, `$1${HIDDEN}@`).replace(IN_QUERY, `$1${HIDDEN}`);
}
