/** What the commands with `--save` share. */
import { Option } from "commander";
import { printable } from "./warnings.js";

export const saveOption = (what: string): Option =>
  new Option("--save", `write ${what} into the file of --site, and keep a copy of the old one`).conflicts("anchors");

/** `copy` is undefined if nothing had to change. */
export function saySaved(what: string, path: string, copy: string | undefined): void {
  console.error(
    printable(
      copy === undefined ? `${path} holds ${what} already.` : `Saved ${what} in ${path}; the old file is ${copy}.`,
    ),
  );
}
