import { availableParallelism } from "node:os";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const [HOST, DIST] = ["host/", "dist/"].map((folder) => fileURLToPath(new URL(folder, import.meta.url)));

/** Node runs the built modules itself, where Vitest would rewrite each import and slow the simulator down. */
const builtHost = {
  name: "built-host",
  enforce: "pre",
  resolveId(source, importer) {
    const path = importer && source.startsWith(".") ? resolve(dirname(importer), source) : "";
    return path.startsWith(HOST) ? DIST + path.slice(HOST.length) : undefined;
  },
};

export default defineConfig(({ mode }) => ({
  plugins: mode === "built" ? [builtHost] : [],
  test: {
    include: ["test/**/*.test.ts"],
    server: { deps: { external: [/\/dist\//] } },
    // The default keeps one core free, which on two doubles the time.
    maxWorkers: availableParallelism(),
    // Generous, so that a busy machine fails nothing; speed is measured by `npm run bench`.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
