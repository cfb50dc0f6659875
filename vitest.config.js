import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // The default keeps one core free, which on two doubles the time.
    maxWorkers: availableParallelism(),
    // Generous, so that a busy machine fails nothing; speed is measured by `npm run bench`.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
