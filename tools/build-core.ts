// Compiles assembly/ to build/core.wasm, and wraps those bytes in a module that a browser's bundler can take.
import { readFileSync } from "node:fs";
import { packagePath } from "../host/base/paths.js";
import { assemblyScriptLayout } from "./generate/assemblyscript.js";
import { isStale, run, writeBuildFile } from "./steps.js";

if (isStale("build/core-base64.js", ["assembly", "asconfig.json", "host/base/layout", "tools/generate"])) {
  console.error("Building the core…");
  writeBuildFile("build/generated/layout.ts", assemblyScriptLayout());
  run(process.execPath, ["node_modules/assemblyscript/bin/asc.js"]);
  const base64 = readFileSync(packagePath("build/core.wasm"), "base64");
  writeBuildFile("build/core-base64.d.ts", "export const CORE_BASE64: string;\n");
  writeBuildFile("build/core-base64.js", `export const CORE_BASE64 = "${base64}";\n`);
}
