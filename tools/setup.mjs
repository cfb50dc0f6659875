// Installs the npm dependencies if they are missing or older than the lock file. Plain JavaScript: it runs first.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
const modifiedMs = (/** @type {string} */ path) =>
  statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (Number.parseInt(process.versions.node) < 20) {
  console.error(`error: uwbloc needs Node 20 or later; this is ${process.version}`);
  process.exit(1);
}

if (modifiedMs("node_modules/.package-lock.json") < modifiedMs("package-lock.json")) {
  console.error("Installing dependencies…");
  // Every native dependency ships prebuilt, so no install script is needed.
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error", {
    cwd: fileURLToPath(root),
    shell: true,
    stdio: ["ignore", process.stderr, process.stderr],
  });
  process.exit(status ?? 1);
}
