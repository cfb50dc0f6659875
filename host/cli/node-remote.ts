/** What the commands that change nodes by radio share. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { describeNode } from "../boards/listing.js";
import { type Choice, idOf } from "../boards/management/choice.js";
import type { Progress } from "../boards/management/delivery.js";
import type { NodeResult } from "../boards/management/outcomes.js";
import { readKey } from "../files/key.js";
import { showProgress, showsProgress } from "./progress.js";

export interface RemoteFlags {
  all?: boolean;
  nodes?: string[];
  key?: string;
}

export function parseIds(text: string): string[] {
  if (/^\d+(,\d+)*$/.test(text.replaceAll(" ", "")))
    return [...new Set(text.split(",").map((id) => String(Number(id))))];
  throw new InvalidArgumentError("Expected ids with commas between them, such as 1,2,101.");
}

export function addRemoteOptions(command: Command, keyUse: string): Command {
  return command
    .addOption(new Option("--all", "every node in radio reach, and the board on USB").conflicts("nodes"))
    .option("--nodes <ids>", "these nodes, by radio: 1,2,101", parseIds)
    .option("--key <file>", keyUse);
}

/** Undefined if the flags name no node, which leaves the board on USB. */
export function loadRemote({ all, nodes, key }: RemoteFlags): { choice: Choice; key: Uint8Array } | undefined {
  const choice = all ? "all" : nodes;
  if (!choice) return undefined;
  if (key === undefined) throw new UsageError(`changes by radio need the site's key: give --key FILE`);
  return { choice, key: readKey(key) };
}

/** With no terminal, each step is printed at every quarter. */
export function createProgress(): Progress {
  if (showsProgress) return showProgress;
  let lastLine = "";
  return (step, share) => {
    const line = `${step}…${share === undefined ? "" : ` ${25 * Math.floor(4 * share)} %`}`;
    if (line !== lastLine) console.error(line);
    lastLine = line;
  };
}

/** Fails the command if any node failed. */
export function printResults(results: readonly NodeResult[], timeS: number): void {
  const nameOf = ({ node }: NodeResult): string =>
    "id" in node ? `node ${node.id}` : describeNode(node.status) + (node.network ? "" : ", on USB");
  const width = Math.max(...results.map((result) => nameOf(result).length));
  for (const result of results.toSorted((a, b) => Number(idOf(a.node)) - Number(idOf(b.node)))) {
    console.log(`${nameOf(result).padEnd(width)}  ${result.isDone ? "ok    " : "FAILED"}  ${result.text}`);
  }
  const failures = results.filter(({ isDone }) => !isDone).length;
  if (failures > 0) throw new InputError(`${failures} of ${results.length} nodes failed`);
  console.error(`Done in ${timeS.toFixed(1)} s.`);
}
