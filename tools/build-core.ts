// Compiles each family's core, and wraps their bytes in a module that a browser's bundler can take.
import { readFileSync } from "node:fs";
import { FAMILIES } from "../host/base/families.js";
import { packagePath } from "../host/base/paths.js";
import { assemblyScriptLayout } from "./generate/assemblyscript.js";
import { isStale, writeBuildFile } from "./steps.js";

if (isStale("build/core-base64.js", ["assembly", "host/base/families.ts", "host/base/layout", "tools/generate"])) {
  console.error("Building the cores…");
  writeBuildFile("build/generated/layout.ts", assemblyScriptLayout());
  const asc = await import("assemblyscript/asc");
  for (const { folder, path } of FAMILIES) {
    const args = [`assembly/${folder}/index.ts`, "--config", "assembly/asconfig.json", "--outFile", path];
    const { error } = await asc.main([...args, "--baseDir", packagePath(".")], { stderr: process.stderr });
    if (error) {
      console.error(`error: cannot compile assembly/${folder}: ${error.message}`);
      process.exit(1);
    }
  }
  const cores = FAMILIES.map(({ path }) => readFileSync(packagePath(path), "base64"));
  writeBuildFile("build/core-base64.d.ts", "export const CORES_BASE64: readonly string[];\n");
  writeBuildFile("build/core-base64.js", `export const CORES_BASE64 = ${JSON.stringify(cores)};\n`);
}
