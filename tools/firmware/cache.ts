/** Build products are named by a hash of their inputs and appear by rename, so any number of builds can run at once. */
import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { packagePath } from "../../host/base/paths.js";

/** A failure whose message says it all. */
export class BuildError extends Error {}

type Content = string | Uint8Array;

export function hashOf(parts: Content[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex").slice(0, 16);
}

const cachePath = (name: string, inputs: Content[]): string => packagePath(`build/cache/${hashOf(inputs)}-${name}`);

function draftOf(path: string): string {
  mkdirSync(dirname(path), { recursive: true });
  return `${path}.${randomUUID()}`;
}

export function writeAtomically(path: string, content: Content): void {
  const draft = draftOf(path);
  writeFileSync(draft, content);
  renameSync(draft, path);
}

/** The path of a file that `make` writes, unless it has done so before from the same inputs. */
export async function cachedFile(
  name: string,
  inputs: Content[],
  make: (path: string) => Promise<unknown>,
): Promise<string> {
  const path = cachePath(name, inputs);
  if (existsSync(path)) return path;
  const draft = draftOf(path);
  try {
    await make(draft);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
  return path;
}

/** The path of a folder that holds just these files. */
export function cachedFolder(name: string, files: Record<string, Content>): string {
  const path = cachePath(name, Object.entries(files).flat());
  for (const [file, content] of Object.entries(files)) {
    if (!existsSync(join(path, file))) writeAtomically(join(path, file), content);
  }
  return path;
}

/** Runs a tool in the package's folder, and gives its standard output. */
export async function runTool(program: string, args: string[], input?: string): Promise<string> {
  const running = promisify(execFile)(program, args, { cwd: packagePath("."), maxBuffer: Infinity });
  // A tool that stops reading has failed, and says why itself.
  running.child.stdin?.on("error", () => undefined).end(input);
  try {
    return (await running).stdout;
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    throw new BuildError(`${program} failed:\n${stderr?.trimEnd() || message}`);
  }
}
