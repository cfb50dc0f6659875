/** The files and commands of the rehearsal guide, read from the page itself so that the two cannot differ. */
import { readFileSync } from "node:fs";
import { packagePath } from "../../host/base/paths.js";

const PAGE = "docs/use/rehearsal.md";
const blocks = [...readFileSync(packagePath(PAGE), "utf8").matchAll(/^```(\w+)(?: title=(\S+))?\n([^]*?)^```/gm)];

export function textTitled(title: string): string {
  const block = blocks.find((each) => each[2] === title);
  if (!block) throw new Error(`${PAGE} has no block titled ${title}`);
  return block[3];
}

/** The words after the program's name, of the command that starts so. */
export function argumentsOf(start: string): string[] {
  const lines = blocks.filter(([, language]) => language === "sh").flatMap((block) => block[3].split("\n"));
  const line = lines.find((each) => each.startsWith(`${start} `));
  if (!line) throw new Error(`${PAGE} has no command ${start}`);
  return line.replaceAll("'", "").split(" ").slice(1);
}
