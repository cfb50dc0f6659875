/** The `--report` flag. */
import { InvalidArgumentError, Option } from "commander";
import { PACKAGE } from "../base/package.js";
import { hidePasswords } from "../base/passwords.js";
import type { Warn } from "../base/types.js";
import { withOutput } from "../files/output.js";
import { formatReport } from "../web/report/html.js";
import type { Report } from "../web/report/model.js";
import { announce } from "./progress.js";
import { printWarning } from "./warnings.js";

/** Insists on the ending, so that `eval --report a.csv b.csv` cannot replace a.csv. */
export function reportOption(contents: string): Option {
  return new Option("--report <file.html>", `also write a page with ${contents}`).argParser((path) => {
    if (!/\.html?$/i.test(path)) throw new InvalidArgumentError("Expected a file name that ends in .html.");
    return path;
  });
}

/** Quoted as a POSIX shell needs it, so that a reader who pastes the command runs nothing that a file's name holds. */
const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** Does nothing where no report was asked for. */
export async function writeReport(
  path: string | undefined,
  inputs: readonly (string | undefined)[],
  makeReport: () => Report,
): Promise<void> {
  if (path === undefined) return;
  announce("Drawing the report");
  const command = ["uwbloc", ...process.argv.slice(2).map((word) => shellWord(hidePasswords(word)))].join(" ");
  await withOutput(path, inputs, (output) =>
    output.write(formatReport({ ...makeReport(), version: PACKAGE.version, command })),
  );
}

/** Prints warnings, and keeps them for the report, whose reader did not see the terminal. */
export function keepWarnings(): { warn: Warn; messages: string[] } {
  const messages: string[] = [];
  const warn: Warn = (warning) => {
    printWarning(warning);
    messages.push(warning.message);
  };
  return { warn, messages };
}
