// Compiles assembly/ to build/core.wasm.
import { assemblyScriptLayout } from "./generate/assemblyscript.js";
import { isStale, run, writeBuildFile } from "./steps.js";

if (isStale("build/core.wasm", ["assembly", "asconfig.json", "host/layout", "tools/generate"])) {
  console.error("Building the core…");
  writeBuildFile("build/generated/layout.ts", assemblyScriptLayout());
  run(process.execPath, ["node_modules/assemblyscript/bin/asc.js"]);
}
