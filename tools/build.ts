// Builds everything that needs only Node: the core, the pages, the JSON Schema and the host tool.
import { chmodSync, rmSync } from "node:fs";
import { packagePath } from "../host/base/paths.js";
import "./build-core.js";
import "./build-pages.js";
import "./build-schema.js";
import { isStale, run } from "./steps.js";

const PROGRAM = "dist/cli/main.js";

if (isStale(PROGRAM, ["host", "tsconfig.json", "tsconfig.build.json"])) {
  console.error("Building the host tool…");
  rmSync(packagePath("dist"), { recursive: true, force: true });
  run(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json", "--noEmitOnError"]);
  chmodSync(packagePath(PROGRAM), 0o755);
}
