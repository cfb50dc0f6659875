import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packagePath } from "../host/base/paths.js";

function newestMs(path: string): number {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(path).map((name) => newestMs(join(path, name))));
}

/** Whether `output` is missing or older than any of the files and folders in `inputs`; all relative to the package. */
export function isStale(output: string, inputs: string[]): boolean {
  const builtMs = newestMs(packagePath(output));
  return inputs.some((input) => newestMs(packagePath(input)) > builtMs);
}

export function writeBuildFile(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(packagePath(path)), { recursive: true });
  writeFileSync(packagePath(path), content);
}

/** Runs a program in the package's folder, and ends this process if it fails. Its output goes to standard error. */
export function run(program: string, args: string[]): void {
  const { status, error } = spawnSync(program, args, { cwd: packagePath("."), stdio: ["ignore", 2, 2] });
  if (error) console.error(`error: cannot run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
